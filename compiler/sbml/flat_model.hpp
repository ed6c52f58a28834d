// A model in the terms that SBML has: scalars with ids, reactions, rules and triggered events.
#pragma once

#include "compiler/model/model.hpp"
#include "compiler/support/context.hpp"

namespace epic::sbml {

/// A species or a parameter.
struct Scalar {
  /// Its symbol's name is its id.
  Expr self;
  std::string name;
  bool is_species = false, is_constant = false;
  double value = 0;
  Expr initial = nullptr, rule = nullptr, derivative = nullptr;
};

struct FlatReaction {
  std::string id;
  std::vector<End> reactants, products;
  Expr rate;
  bool is_reversible;
};

struct FlatEvent {
  std::string id;
  Expr trigger;
  std::vector<std::pair<Expr, Expr>> assignments;
};

/// Its expressions have no indices, sums or named parts, and its time starts at 0. An element with two subscripts is
/// the first of them, delayed by the second.
struct FlatModel {
  std::string id, compartment;
  std::deque<Scalar> scalars;
  std::vector<FlatReaction> reactions;
  /// In the order in which they happen at one moment.
  std::vector<FlatEvent> events;
  /// Ids of species: those that are compartments, and those that the model names as infected and as susceptible.
  std::vector<std::string> people, infected, susceptible;
};

FlatModel flatten(const Model& model, Diagnostics& warnings, const Context& context);

/// `what` is a noun phrase: "a convolution".
[[noreturn]] void cannot_export(const Span& place, std::string_view what, std::string help = {});

}  // namespace epic::sbml
