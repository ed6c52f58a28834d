// From SBML to .epi text, top to bottom.
#include "compiler/sbml/sbml.hpp"
#include "compiler/sbml/translation.hpp"
#include "compiler/support/limits.hpp"

namespace epic::sbml {

std::string to_epi(const SourcePtr& xml, Diagnostics& warnings, const Context& context) {
  Translation translation(xml, warnings, context);
  declare_variables(translation);
  define_variables(translation);
  add_reactions(translation);
  check_definitions(translation);
  mark_people(translation);
  add_events(translation);
  check_delays(translation);
  // Indexed, since `at_start` appends helper variables during the loop.
  for (std::size_t i = 0; i < translation.variables.size(); ++i) {
    Variable& variable = translation.variables[i];
    if (!variable.definition) variable.initial = at_start(translation, variable.initial);
  }
  return listing(translation);
}

Translation::Translation(SourcePtr source, Diagnostics& caveats, const Context& job)
    : xml(std::move(source)),
      document(read_document(xml)),
      warnings(caveats),
      context(job),
      delay(pool.add_symbol({"delay", Bank::state})) {}

Variable& Translation::add(Variable::Role role, const Element& element, std::string name, bool varies) {
  context.check_stop();
  Variable& added = variables.emplace_back(
      Variable{role, element.position, std::move(name), element.name == element.id ? "" : element.name});
  // The symbol is named by its position (`@12`), and `listing` puts in the final name, which may yet have to change to
  // avoid that of a function.
  const Symbol* symbol =
      pool.add_symbol({fmt::format("@{}", variables.size() - 1), varies ? Bank::state : Bank::parameter});
  added.self = epic::element(pool, symbol);
  by_symbol[symbol] = &added;
  return added;
}

Variable& Translation::add_helper(const Position& position, const std::string& wanted, std::string remark,
                                  bool varies) {
  return add(Variable::Role::helper, {position, "", std::move(remark)}, names.fresh(wanted), varies);
}

Variable& Translation::find(const std::string& id, const Position& wanted_at) {
  context.check_stop();
  const auto found = by_id.find(id);
  if (found == by_id.end()) reject(wanted_at, fmt::format("`{}` is not declared in the file", id));
  return *found->second;
}

Variable* Translation::variable(Expr e) const {
  const auto found = by_symbol.find(e->symbol);
  return found == by_symbol.end() ? nullptr : found->second;
}

std::set<Variable*> Translation::inputs(Expr e) const {
  context.check_stop();
  std::set<Variable*> found;
  for (Exprs pending{e}; !pending.empty();) {
    visit(std::exchange(pending, {}), [&](Expr part) {
      Variable* read = variable(part);
      if (read && found.insert(read).second && read->definition) pending.push_back(read->definition);
      return true;
    });
  }
  return found;
}

void Translation::reject(const Position& position, std::string message, std::string help) const {
  fail(Code::bad_sbml, tag_at(xml, position), std::move(message), std::move(help));
}

void Translation::refuse(const Position& position, std::string_view what) const {
  throw Failure({unsupported(tag_at(xml, position), what)});
}

void Translation::warn(const Position& position, std::string message, std::string help) {
  if (warnings.size() < limits::messages)
    warnings.push_back({Code::sbml_caveat, tag_at(xml, position), std::move(message), std::move(help)});
}

}  // namespace epic::sbml
