// The file's ids, and the form in which each is kept.
#include <cmath>

#include "compiler/sbml/translation.hpp"

namespace epic::sbml {
namespace {

using Role = Variable::Role;

Variable& declare_id(Translation& translation, Role role, const Element& element) {
  // An id that is not a valid .epi name is renamed later, once all the valid ones have been taken.
  const std::string name = is_plain_name(element.id) ? translation.names.fresh(element.id) : "";
  Variable& variable = translation.add(role, element, name, role == Role::species || role == Role::reaction);
  if (!translation.by_id.emplace(element.id, &variable).second || translation.functions.contains(element.id))
    translation.reject(element.position, fmt::format("the id `{}` is declared twice", element.id));
  return variable;
}

void declare_ids(Translation& translation) {
  const Document& document = translation.document;
  for (const FunctionDefinition& function : document.functions) {
    if (!translation.functions.emplace(function.id, &function).second)
      translation.reject(function.position, fmt::format("the id `{}` is declared twice", function.id));
  }
  for (const Compartment& compartment : document.compartments) {
    Variable& size = declare_id(translation, Role::size, compartment);
    size.value = compartment.value;
    size.is_point = compartment.is_point;
  }
  for (const Valued& parameter : document.parameters)
    declare_id(translation, Role::parameter, parameter).value = parameter.value;
  for (const Species& species : document.species) declare_id(translation, Role::species, species).species = &species;
  for (const Reaction& reaction : document.reactions) {
    declare_id(translation, Role::reaction, reaction);
    for (const Participant& participant : reaction.participants) {
      if (participant.id.empty()) continue;
      Variable& stoichiometry = declare_id(translation, Role::stoichiometry, participant);
      stoichiometry.value = participant.value;
      if (participant.math) stoichiometry.assignment_rule = &*participant.math;
    }
  }
  for (const auto& [id, variable] : std::map(translation.by_id.begin(), translation.by_id.end())) {
    if (variable->name.empty()) variable->name = translation.names.fresh(id);
  }
}

/// A local parameter keeps its id if that is unique, and otherwise is qualified by its reaction's id.
void declare_local_parameters(Translation& translation) {
  std::unordered_map<std::string, int> uses;
  for (const Reaction& reaction : translation.document.reactions) {
    for (const Valued& parameter : reaction.parameters) ++uses[parameter.id];
  }
  for (const Reaction& reaction : translation.document.reactions) {
    for (const Valued& parameter : reaction.parameters) {
      const bool is_unique = uses[parameter.id] == 1 && !translation.by_id.contains(parameter.id);
      const std::string name = translation.names.fresh(is_unique ? parameter.id : reaction.id + "_" + parameter.id);
      Variable& local = translation.add(Role::parameter, parameter, name, false);
      local.value = parameter.value;
      if (!translation.local_parameters[&reaction].emplace(parameter.id, local.self).second)
        translation.reject(parameter.position, fmt::format("the id `{}` is declared twice", parameter.id));
    }
  }
}

Variable& settable(Translation& translation, const Formula& formula) {
  Variable& target = translation.find(formula.id, formula.position);
  if (target.role == Role::reaction)
    translation.reject(formula.position, fmt::format("`{}` is a reaction, so nothing can set it", formula.id));
  if (target.assignment_rule)
    translation.reject(formula.position,
                       fmt::format("`{}` has an assignment rule, so nothing else can set it", formula.id));
  return target;
}

void note_what_changes(Translation& translation) {
  const Document& document = translation.document;
  const auto note = [&](const std::vector<Formula>& formulas, const Math* Variable::* slot) {
    for (const Formula& formula : formulas) {
      Variable& target = settable(translation, formula);
      if (std::exchange(target.*slot, &formula.math))
        translation.reject(formula.position, fmt::format("`{}` is set twice in this way", formula.id));
    }
  };
  note(document.assignment_rules, &Variable::assignment_rule);
  note(document.rate_rules, &Variable::rate_rule);
  note(document.initial_assignments, &Variable::initial_assignment);
  for (const EventDefinition& event : document.events) {
    for (const Formula& assignment : event.assignments) settable(translation, assignment).is_set_by_event = true;
  }
  for (const Reaction& reaction : document.reactions) {
    for (const Participant& participant : reaction.participants) {
      Variable& species = translation.find(participant.species, participant.position);
      if (!species.species)
        translation.reject(participant.position, fmt::format("`{}` is not a species", participant.species));
      if (species.species->is_boundary) continue;
      if (species.assignment_rule || species.rate_rule) {
        translation.reject(participant.position,
                           fmt::format("both a rule and a reaction change `{}`", participant.species),
                           "if the rule is meant to decide, give the species boundaryCondition=\"true\"");
      }
      species.reactions.emplace_back(translation.by_id[reaction.id], &participant);
    }
  }
}

/// Most epidemic models have one compartment of size 1. It is written out of their rates, and cannot then be set.
void drop_unit_sizes(Translation& translation) {
  for (Variable& size : translation.variables) {
    if (size.role != Role::size || !size.is_fixed() || size.initial_assignment || size.value.value_or(1) != 1) continue;
    size.definition = translation.pool.number(1);
    if (size.value) size.self = size.definition;
  }
}

/// COPASI gives the initial value of a parameter an id of its own, such as `ModelValue_5`, even if it never changes.
void drop_aliases(Translation& translation) {
  for (Variable& alias : translation.variables) {
    const Math* math = alias.initial_assignment;
    if (!alias.remark.starts_with("Initial for ") || alias.role != Role::parameter || !alias.is_fixed() || !math ||
        math->kind != Math::Kind::id)
      continue;
    const Variable& original = translation.find(math->name, alias.position);
    if (original.role == Role::parameter && original.is_fixed() && !original.initial_assignment)
      alias.definition = alias.self = original.self;
  }
}

/// Decides whether a concentration needs a helper for its amount as the state variable. It does if reactions change it
/// or its compartment's size varies, since reactions move amounts and resizing conserves them.
void choose_holder(Translation& translation, Variable& variable) {
  const Species& species = *variable.species;
  Variable& home = translation.find(species.compartment, species.position);
  if (home.role != Role::size)
    translation.reject(species.position, fmt::format("`{}` is not a compartment", species.compartment));
  if (species.only_substance || home.is_point) return;
  variable.compartment = &home;
  if (home.definition || variable.assignment_rule || variable.rate_rule) return;
  if (variable.reactions.empty() && home.is_fixed()) return;
  variable.amount = &translation.add_helper(species.position, variable.name + "_amount", variable.remark, true);
  variable.amount->role = Role::species;
  variable.amount->is_set_by_event = variable.is_set_by_event;
}

/// The initial value of a species, as an amount or as a concentration.
Expr initial_quantity(Translation& translation, const Variable& variable, bool as_amount) {
  const Species& species = *variable.species;
  const Variable& home = *translation.by_id[species.compartment];
  const bool is_amount = variable.initial_assignment ? !variable.compartment : !species.concentration;
  const Expr given = variable.initial_assignment
                         ? translate(translation, *variable.initial_assignment, variable.position)
                         : translation.pool.number(species.concentration.value_or(species.amount.value_or(0)));
  if (is_amount == as_amount || home.is_point) return given;
  return as_amount ? multiply(given, home.self) : divide(given, home.self);
}

void define_species(Translation& translation, Variable& variable) {
  if (!variable.initial_assignment && !variable.species->amount && !variable.species->concentration)
    translation.warn(variable.position,
                     fmt::format("`{}` has no initial value, and is taken to start at 0", variable.name));
  variable.initial = initial_quantity(translation, variable, !variable.compartment);
  if (!variable.amount) return;
  variable.amount->initial = initial_quantity(translation, variable, true);
  variable.definition = divide(variable.amount->self, variable.compartment->self);
}

Expr initial_number(Translation& translation, const Variable& variable) {
  if (variable.initial_assignment) return translate(translation, *variable.initial_assignment, variable.position);
  const bool defaults_to_one = variable.role == Role::size || variable.role == Role::stoichiometry;
  return translation.pool.number(variable.value.value_or(defaults_to_one ? 1 : std::nan("")));
}

}  // namespace

void declare_variables(Translation& translation) {
  declare_ids(translation);
  declare_local_parameters(translation);
  note_what_changes(translation);
  drop_unit_sizes(translation);
  drop_aliases(translation);
  for (const Species& species : translation.document.species)
    choose_holder(translation, *translation.by_id[species.id]);
}

void define_variables(Translation& translation) {
  for (Variable& variable : translation.variables) {
    const bool is_amount_of_another = variable.role == Role::species && !variable.species;
    if (variable.role == Role::reaction || variable.definition || is_amount_of_another) continue;
    if (variable.assignment_rule) {
      variable.definition = translate(translation, *variable.assignment_rule, variable.position);
    } else if (variable.species) {
      define_species(translation, variable);
    } else {
      variable.initial = initial_number(translation, variable);
    }
    if (variable.rate_rule) variable.derivative = rate_of(translation, variable, variable.position);
  }
  for (const Formula& constraint : translation.document.constraints) {
    const Expr holds = truth(translate(translation, constraint.math, constraint.position));
    Variable& output =
        translation.add_helper(constraint.position, "constraint", "the results are valid while this is 1");
    output.role = Role::parameter;
    output.definition = holds;
    translation.warn(constraint.position, "a run does not stop when this constraint is broken",
                     fmt::format("the column `{}` is 1 while it holds", output.name));
  }
}

}  // namespace epic::sbml
