// The numbers a run starts from. Working them out again is cheap, so one compiled model serves many parameter sets.
#pragma once

#include "compiler/model/model.hpp"
#include "compiler/symbolic/evaluate.hpp"

namespace epic::inline model {

struct Values {
  double time = 0;
  std::vector<double> state, parameters;

  [[nodiscard]] Banks banks() const { return reading(time, state.data(), parameters.data()); }
  [[nodiscard]] double of(Expr scalar) const { return Evaluator(banks())(scalar); }
  /// An element of a quantity, all its stages together.
  [[nodiscard]] double amount(const Quantity& quantity, std::size_t index = 0) const;
  [[nodiscard]] double total(const Quantity& quantity) const;
};

/// One element of a quantity, or all of them.
struct ParameterRef {
  const Quantity* quantity;
  std::optional<std::size_t> element = {};
};

struct Override {
  ParameterRef ref;
  double value;
  /// Whether `value` multiplies what the model gives, rather than replacing it.
  bool scales = false;
};

/// Whatever is derived from an overridden quantity follows it. For many sets of values, see initialiser.hpp.
Values initial_values(const Model& model, const std::vector<Override>& overrides = {},
                      const Context& context = background_context());

/// Adds a step to `Model::setup`, and carries it out. Fails if it gives NaN, or an infinite state.
void assign(Model& model, const Assignment& assignment, Evaluator& evaluator, Values& values);

/// A warning for each timed event whose times all lie before the start, or whose last comes before its first.
Diagnostics events_that_never_happen(const Model& model, const Values& start);

/// Reads `beta` or `beta[child]`. Messages say that the text came from `asked_by`, such as `option("vary")`.
ParameterRef find_parameter(const Model& model, std::string_view text, std::string_view asked_by);

/// The sum of the compartments or, where there are none, of the absolute values of the states.
double population(const Model& model, const Values& values);

/// A compartment below this is worth a warning.
double lowest_allowed(const Model& model, const Values& start);

/// Writes each series' linear piece for `values.time` into the parameter bank.
void select_series_pieces(const Model& model, Values& values);

}  // namespace epic::inline model
