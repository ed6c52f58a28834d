#include "runtime/analysis/reproduction.hpp"

#include "compiler/epidemic/formula.hpp"

namespace epic {

Values Freezer::run_to(const std::vector<Setting>& settings, double time) {
  Values values = initial_values(model_, settings);
  if (time == values.time && model_.events.empty() && model_.memories.empty()) return values;
  if (!dynamics_) dynamics_.emplace(model_);
  Run run(*dynamics_, std::move(values), time, tolerances_);
  while (run.advance()) {
  }
  values = run.at(time);
  values.parameters.resize(model_.tables.size());
  return values;
}

Values Freezer::frozen(const std::vector<Setting>& settings, std::optional<double> at) {
  Values values = start(settings);
  if (!at) return values;
  const Values later = run_to(settings, *at);
  const auto take = [&](const Symbol& symbol) {
    std::copy_n(&later.parameters[symbol.offset], symbol.size(), &values.parameters[symbol.offset]);
  };
  for (const auto& parameter : model_.parameters) take(*parameter->symbol);
  for (const Series& series : model_.series) take(*series.piece);
  values.time = *at;
  return values;
}

Reproduction reproduction_numbers(Transmission& transmission, const Values& start, const Values& frozen) {
  NextGeneration& matrices = transmission.next_generation();
  const Values initial = transmission.surrogate.extended(start), held = transmission.surrogate.extended(frozen);
  const Settled disease_free = transmission.disease_free(held);
  const Values naive = transmission.wholly_susceptible(disease_free.values, held);
  return {matrices.number(naive),
          matrices.number(disease_free.values),
          matrices.number(initial),
          naive,
          disease_free,
          initial,
          transmission.susceptible_at(held)};
}

Formulas reproduction_formulas(const Transmission& transmission, const Reproduction& numbers) {
  const Model& model = transmission.surrogate.model;
  const Values& at_rest = numbers.disease_free.values;
  if (!can_write_out(model, transmission.roles)) return {};
  const WrittenMatrices matrices = write_out(model, transmission.roles, at_rest);
  const ClosedForms forms(transmission.surrogate, transmission.roles, at_rest);
  const auto formula = [&](const SymbolicState& state, double expected) -> Expr {
    const Expr radius = radius_formula(next_generation(matrices, forms, state));
    // It must read back as an expression of the model, which stages and the integrals of kernels do not.
    const auto is_foreign = [&](Expr e) {
      const Quantity* quantity = model.quantity(e->symbol);
      return e->symbol && (!quantity || quantity->stage || transmission.surrogate.stands_in(quantity));
    };
    bool foreign = false;
    if (radius) visit({radius}, [&](Expr e) { return foreign |= is_foreign(e), e->op != Op::named; });
    return radius && !foreign && std::abs(at_rest.of(radius) - expected) <= 1e-7 * expected ? radius : nullptr;
  };
  // A closed form may describe a rest that this model does not reach; then the compartments keep their names.
  const auto first_that_holds = [&](const SymbolicState& closed, const SymbolicState& named, double expected) {
    const Expr best = formula(closed, expected);
    return best ? best : formula(named, expected);
  };
  return {first_that_holds(forms.wholly_susceptible(numbers.susceptible, true),
                           forms.wholly_susceptible(numbers.susceptible, false), numbers.r0),
          first_that_holds(forms.disease_free(true), forms.disease_free(false), numbers.rc)};
}

std::vector<std::pair<const Quantity*, double>> elasticities(Transmission& transmission, Freezer& freezer,
                                                             std::optional<double> at) {
  constexpr double step = 1e-4;
  std::vector<std::pair<const Quantity*, double>> result;
  for (const auto& parameter : transmission.surrogate.model.parameters) {
    if (parameter->structural) continue;
    const auto log_rc = [&](double shift) {
      const Values values =
          transmission.surrogate.extended(freezer.frozen({{{parameter.get()}, std::exp(shift), true}}, at));
      return std::log(transmission.next_generation().number(transmission.disease_free(values).values));
    };
    // Rounded to what central differences can tell, so that an exact 1 reads as 1.
    result.emplace_back(parameter.get(), std::round((log_rc(step) - log_rc(-step)) / (2 * step) * 1e7) / 1e7 + 0.0);
  }
  return result;
}

}  // namespace epic
