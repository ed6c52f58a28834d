// A flat model as XML. pugixml writes it, since libSBML would round every number to 15 digits.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <pugixml.hpp>
#include <set>
#include <sstream>

#include "compiler/sbml/document.hpp"
#include "compiler/sbml/flat_model.hpp"
#include "compiler/sbml/mathml_names.hpp"
#include "compiler/sbml/sbml.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/syntax/tree.hpp"
#include "compiler/tables/calendar.hpp"

namespace epic::sbml {
namespace {

using Tag = pugi::xml_node;
using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

Tag add_tag(Tag parent, const char* name, Attributes attributes = {}) {
  Tag tag = parent.append_child(name);
  for (const auto& [key, value] : attributes) {
    if (!value.empty()) tag.append_attribute(key) = value.c_str();
  }
  return tag;
}

/// Appends to a `listOf…` element, which is created with its first item so that none is left empty.
Tag add_item(Tag parent, const char* list, const char* name, Attributes attributes = {}) {
  const bool is_open = parent.last_child().name() == std::string_view(list);
  return add_tag(is_open ? parent.last_child() : parent.append_child(list), name, attributes);
}

std::string xml_number(double value) { return std::isinf(value) ? (value < 0 ? "-INF" : "INF") : exact_number(value); }
const std::string& id_of(Expr scalar) { return scalar->symbol->name; }

/// Numbers and truth values are kept apart, as every version of SBML but the last demands.
class MathWriter {
 public:
  void write(Tag parent, Expr e, bool is_condition = false) {
    const Tag math = add_tag(parent, "math", {{"xmlns", "http://www.w3.org/1998/Math/MathML"}});
    is_condition ? condition(math, e) : number(math, e);
  }

 private:
  static Tag operation(Tag parent, std::string_view name) {
    Tag apply = parent.append_child("apply");
    apply.append_child(std::string(name).c_str());
    return apply;
  }
  static void symbol(Tag parent, const std::string& name) {
    add_tag(parent, "csymbol", {{"encoding", "text"}, {"definitionURL", "http://www.sbml.org/sbml/symbols/" + name}})
        .text() = name.c_str();
  }

  static void constant(Tag parent, double value) {
    if (value == -std::numeric_limits<double>::infinity()) return constant(operation(parent, "minus"), -value);
    if (!std::isfinite(value) || value == std::numbers::pi) {
      parent.append_child(std::isnan(value) ? "notanumber" : std::isinf(value) ? "infinity" : "pi");
      return;
    }
    const std::string digits = exact_number(value);
    const std::size_t e = digits.find('e');
    Tag cn = add_tag(parent, "cn", {{"type", e == std::string::npos ? "" : "e-notation"}});
    cn.text() = digits.substr(0, e).c_str();
    if (e == std::string::npos) return;
    cn.append_child("sep");
    cn.append_child(pugi::node_pcdata).set_value(std::to_string(std::stoi(digits.substr(e + 1))).c_str());
  }

  void numbers(Tag parent, const Exprs& all) {
    for (Expr e : all) number(parent, e);
  }
  void combined(Tag parent, const char* name, const Exprs& all) {
    all.empty() ? constant(parent, 1) : numbers(all.size() == 1 ? parent : operation(parent, name), all);
  }

  void sum(Tag parent, Expr e) {
    Exprs gains, losses;
    for (Expr term : e->args) coefficient_of(term) < 0 ? losses.push_back(negate(term)) : gains.push_back(term);
    if (!losses.empty()) parent = operation(parent, "minus");
    if (!gains.empty()) combined(parent, "plus", gains);
    if (!losses.empty()) combined(parent, "plus", losses);
  }

  void product(Tag parent, Expr e) {
    Exprs above, below;
    if (e->op == Op::multiply && e->value != 1) above.push_back(e->pool->number(e->value));
    if (e->divisor != 1) below.push_back(e->pool->number(e->divisor));
    for (Expr factor : factors_of(e)) {
      const auto [base, exponent] = as_factor(factor);
      exponent < 0 ? below.push_back(power(base, -exponent)) : above.push_back(factor);
    }
    if (!below.empty()) parent = operation(parent, "divide");
    combined(parent, "times", above);
    if (!below.empty()) combined(parent, "times", below);
  }

  void function(Tag parent, Expr e) {
    const Exprs& x = e->args;
    switch (e->function) {
      case Function::mod:
        return number(parent, subtract(x[0], multiply(x[1], call(Function::floor, {divide(x[0], x[1])}))));
      case Function::sqrt: return numbers(operation(parent, "root"), x);
      case Function::log10: return numbers(operation(parent, "log"), x);
      case Function::min: return numbers(operation(parent, "min"), x);
      case Function::max: return numbers(operation(parent, "max"), x);
      default:
        return numbers(operation(parent, std::ranges::find(mathml_functions, e->function, &MathmlName::function)->name),
                       x);
    }
  }

  void choice(Tag parent, Expr test, Expr then, Expr otherwise) {
    Tag piecewise = parent.append_child("piecewise");
    const Tag piece = piecewise.append_child("piece");
    number(piece, then);
    condition(piece, test);
    number(piecewise.append_child("otherwise"), otherwise);
  }

  void number(Tag parent, Expr e) {
    if (++terms_ > limits::expression_nodes)
      fail(Code::limit, {},
           fmt::format("written out, the model is larger than the limit of {} terms", limits::expression_nodes));
    switch (e->op) {
      case Op::constant: return constant(parent, e->value);
      case Op::add: return sum(parent, e);
      case Op::multiply: return product(parent, e);
      case Op::power:
        return as_factor(e).exponent < 0 ? product(parent, e) : numbers(operation(parent, "power"), e->args);
      case Op::call: return function(parent, e);
      case Op::select: return choice(parent, e->args[0], e->args[1], e->args[2]);
      case Op::element: break;
      default: return choice(parent, e, e->pool->number(1), e->pool->number(0));
    }
    if (e == e->pool->time()) return symbol(parent, "time");
    if (e->args.empty()) {
      parent.append_child("ci").text() = id_of(e).c_str();
      return;
    }
    const Tag apply = parent.append_child("apply");
    symbol(apply, "delay");
    numbers(apply, e->args);
  }

  void condition(Tag parent, Expr e) {
    const Exprs& x = e->args;
    if (e->is_constant()) {
      parent.append_child(e->is(0) ? "false" : "true");
    } else if (e->is_comparison()) {
      numbers(operation(parent, e->op == Op::less ? "lt" : e->op == Op::equal ? "eq" : "leq"), x);
    } else if (e->op != Op::select || !(x[1]->is(1) || x[2]->is(0) || (x[1]->is(0) && x[2]->is(1)))) {
      numbers(operation(parent, "neq"), {e, e->pool->number(0)});
    } else {
      const Tag apply = operation(parent, x[1]->is(1) ? "or" : x[2]->is(0) ? "and" : "not");
      condition(apply, x[0]);
      if (!x[1]->is(0)) condition(apply, x[x[1]->is(1) ? 2 : 1]);
    }
  }

  std::size_t terms_ = 0;
};

void add_annotation(Tag model, const Timeline& timeline, const FlatModel& flat) {
  const bool has_date = timeline.first_day && timeline.start == 0;
  add_item(model, "annotation", "epic:run",
           {{"xmlns:epic", annotation_namespace},
            {"date", has_date ? tables::iso_date(*timeline.first_day) : ""},
            {"end", exact_number(timeline.end - timeline.start)},
            {"step", exact_number(timeline.step)},
            {"people", join(flat.people, " ")},
            {"infected", join(flat.infected, " ")},
            {"susceptible", join(flat.susceptible, " ")}});
}

void add_time_unit(Tag model, const Timeline& timeline) {
  const std::string unit = syntax::unit_name(timeline.unit_days);
  model.append_attribute("timeUnits") = unit.c_str();
  add_item(add_item(model, "listOfUnitDefinitions", "unitDefinition", {{"id", unit}}), "listOfUnits", "unit",
           {{"kind", "second"},
            {"exponent", "1"},
            {"scale", "0"},
            {"multiplier", exact_number(std::round(timeline.unit_days * 86400))}});
}

void add_scalars(Tag model, const FlatModel& flat, MathWriter& math) {
  add_item(model, "listOfCompartments", "compartment", {{"id", flat.compartment}, {"size", "1"}, {"constant", "true"}});
  const auto name_of = [](const Scalar& scalar) {
    return scalar.name == id_of(scalar.self) ? "" : printable(scalar.name);
  };
  const auto value_of = [](const Scalar& scalar) { return scalar.rule ? "" : xml_number(scalar.value); };
  for (const Scalar& species : flat.scalars) {
    if (!species.is_species) continue;
    add_item(model, "listOfSpecies", "species",
             {{"id", id_of(species.self)},
              {"name", name_of(species)},
              {"compartment", flat.compartment},
              {"initialAmount", value_of(species)},
              {"hasOnlySubstanceUnits", "true"},
              {"boundaryCondition", "false"},
              {"constant", "false"}});
  }
  for (const Scalar& parameter : flat.scalars) {
    if (parameter.is_species) continue;
    add_item(model, "listOfParameters", "parameter",
             {{"id", id_of(parameter.self)},
              {"name", name_of(parameter)},
              {"value", value_of(parameter)},
              {"constant", parameter.is_constant ? "true" : "false"}});
  }
  for (const Scalar& scalar : flat.scalars) {
    if (scalar.initial)
      math.write(add_item(model, "listOfInitialAssignments", "initialAssignment", {{"symbol", id_of(scalar.self)}}),
                 scalar.initial);
  }
  for (const Scalar& scalar : flat.scalars) {
    if (!scalar.rule && !scalar.derivative) continue;
    math.write(
        add_item(model, "listOfRules", scalar.rule ? "assignmentRule" : "rateRule", {{"variable", id_of(scalar.self)}}),
        scalar.rule ? scalar.rule : scalar.derivative);
  }
}

void add_reaction_tags(Tag model, const FlatModel& flat, MathWriter& math) {
  std::set<Expr> species;
  for (const Scalar& scalar : flat.scalars) {
    if (scalar.is_species) species.insert(scalar.self);
  }
  for (const FlatReaction& reaction : flat.reactions) {
    const Tag tag = add_item(model, "listOfReactions", "reaction",
                             {{"id", reaction.id}, {"reversible", reaction.is_reversible ? "true" : "false"}});
    std::set<Expr> listed;
    for (const auto* side : {&reaction.reactants, &reaction.products}) {
      for (const End& end : *side) {
        add_item(
            tag, side == &reaction.reactants ? "listOfReactants" : "listOfProducts", "speciesReference",
            {{"species", id_of(end.place)}, {"stoichiometry", xml_number(end.count->value)}, {"constant", "true"}});
        listed.insert(end.place);
      }
    }
    visit({reaction.rate}, [&](Expr e) {
      if (species.contains(e) && !listed.contains(e))
        add_item(tag, "listOfModifiers", "modifierSpeciesReference", {{"species", id_of(e)}});
      return true;
    });
    math.write(add_tag(tag, "kineticLaw"), reaction.rate);
  }
}

void add_event_tags(Tag model, const FlatModel& flat, MathWriter& math) {
  auto priority = static_cast<double>(flat.events.size());
  for (const FlatEvent& event : flat.events) {
    const Tag tag = add_item(model, "listOfEvents", "event", {{"id", event.id}, {"useValuesFromTriggerTime", "false"}});
    math.write(add_tag(tag, "trigger", {{"initialValue", "false"}, {"persistent", "true"}}), event.trigger, true);
    if (flat.events.size() > 1) math.write(add_tag(tag, "priority"), event.trigger->pool->number(priority--));
    for (const auto& [target, value] : event.assignments)
      math.write(add_item(tag, "listOfEventAssignments", "eventAssignment", {{"variable", id_of(target)}}), value);
  }
}

}  // namespace

std::string to_xml(const Model& model, Diagnostics& warnings, const Context& context) {
  const FlatModel flat = flatten(model, warnings, context);
  pugi::xml_document document;
  Tag declaration = document.append_child(pugi::node_declaration);
  declaration.append_attribute("version") = "1.0";
  declaration.append_attribute("encoding") = "UTF-8";
  const Tag root = add_tag(
      document, "sbml", {{"xmlns", "http://www.sbml.org/sbml/level3/version2/core"}, {"level", "3"}, {"version", "2"}});
  const Tag tag =
      add_tag(root, "model",
              {{"id", flat.id}, {"name", printable(model.title)}, {"substanceUnits", "item"}, {"extentUnits", "item"}});
  MathWriter math;
  add_annotation(tag, model.timeline, flat);
  add_time_unit(tag, model.timeline);
  add_scalars(tag, flat, math);
  add_reaction_tags(tag, flat, math);
  add_event_tags(tag, flat, math);
  std::ostringstream text;
  document.save(text, "  ");
  return std::move(text).str();
}

}  // namespace epic::sbml
