// Time 0. An initial assignment may read anything, but a parameter of .epi may read neither the time nor the past.
#include <algorithm>

#include "compiler/sbml/translation.hpp"
#include "compiler/support/limits.hpp"

namespace epic::sbml {
namespace {

/// A concentration whose compartment's size is computed, perhaps from that very concentration.
bool starts_apart(const Variable& variable) {
  return variable.amount && (variable.compartment->initial_assignment || variable.compartment->assignment_rule);
}

/// What gives a variable its value at time 0.
Expr first_value(const Variable& variable) {
  return variable.definition && !starts_apart(variable) ? variable.definition : variable.initial;
}

void check_for_cycle(const Translation& translation, const Variable& variable,
                     std::unordered_map<const Variable*, bool>& is_checked, std::size_t depth) {
  const auto [known, is_new] = is_checked.try_emplace(&variable, false);
  if (known->second) return;
  if (!is_new) translation.reject(variable.position, fmt::format("`{}` is defined in terms of itself", variable.name));
  if (depth > limits::expression_depth) {
    fail(Code::limit, tag_at(translation.xml, variable.position),
         fmt::format("written out, this is deeper than the limit of {} levels", limits::expression_depth));
  }
  visit({first_value(variable)}, [&](Expr e) {
    if (const Variable* input = translation.variable(e)) check_for_cycle(translation, *input, is_checked, depth + 1);
    return true;
  });
  is_checked[&variable] = true;
}

Expr start_of(Translation& translation, const Variable& variable) {
  if (!variable.definition) return variable.self;
  if (const auto known = translation.starts.find(&variable); known != translation.starts.end()) return known->second;
  Expr start = at_start(translation, first_value(variable));
  if (start == variable.definition) {
    start = variable.self;
  } else if (!start->args.empty()) {
    Variable& helper = translation.add_helper(variable.position, variable.name + "_start", "for initial values only");
    helper.definition = std::exchange(start, helper.self);
  }
  return translation.starts[&variable] = start;
}

}  // namespace

void check_definitions(Translation& translation) {
  std::unordered_map<const Variable*, bool> is_checked;
  for (const Variable& variable : translation.variables) check_for_cycle(translation, variable, is_checked, 0);
}

/// In SBML a signal that reads the time goes on changing before the start, where .epi holds its initial value.
void check_delays(const Translation& translation) {
  std::set<const Variable*> seen;
  for (const auto& [position, signal] : translation.delayed) {
    for (Exprs pending{signal}; !pending.empty();) {
      if (std::ranges::any_of(pending, [](Expr e) { return e->has(trait::time); }))
        translation.refuse(position, "delays of what depends on the time itself");
      visit(std::exchange(pending, {}), [&](Expr e) {
        const Variable* input = translation.variable(e);
        if (input && seen.insert(input).second)
          pending.push_back(input->definition ? input->definition : input->initial);
        return true;
      });
    }
  }
}

Expr at_start(Translation& translation, Expr e) {
  return Rewriter([&](Expr part, Rewriter& rewrite) -> Expr {
    if (part == translation.pool.time()) return translation.pool.number(0);
    if (part->symbol == translation.delay) return rewrite(part->args[0]);
    const Variable* variable = translation.variable(part);
    return variable ? start_of(translation, *variable) : nullptr;
  })(e);
}

}  // namespace epic::sbml
