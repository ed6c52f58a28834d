#include "runtime/analysis/transmission.hpp"

#include "runtime/analysis/self_checks.hpp"

namespace epic::analysis {

Transmission::Transmission(const Model& model, const Context& context)
    : graph(model, context),
      roles(epidemic::infer_roles(graph, context)),
      immunity(epidemic::read_immunity(graph, roles)),
      context_(context),
      cures_(epidemic::cures(graph, roles, immunity.susceptible)) {}

NextGeneration& Transmission::next_generation() {
  if (roles.doubt) fail(Code::does_not_apply, roles.doubt->span, roles.doubt->message, roles.doubt->help);
  if (next_generation_) return *next_generation_;
  NextGeneration& matrices = next_generation_.emplace(graph, roles, context_);
  misreading_ = check_transitions(graph, roles);
  if (!misreading_) misreading_ = check_rates_of_change(graph, roles, matrices.parts(), context_);
  if (!misreading_) {
    misreading_ = check_linearisation(graph, roles, matrices,
                                      wholly_susceptible(cured(graph.start), immunity.susceptible), context_);
  }
  if (misreading_) matrices.withhold();
  return matrices;
}

std::optional<Diagnostic> Transmission::fault_at(const Values& values) {
  NextGeneration& matrices = next_generation();
  return misreading_ ? misreading_ : backward_infection(graph, matrices, values);
}

double Transmission::number(const Values& values, Diagnostics& warnings) {
  const double number = next_generation().number(values);
  if (const auto fault = std::isnan(number) ? fault_at(values) : std::nullopt) {
    const auto is_it = [&](const Diagnostic& known) {
      return known.code == fault->code && known.span.begin == fault->span.begin;
    };
    if (std::ranges::none_of(warnings, is_it)) warnings.push_back(*fault);
  }
  return number;
}

DiseaseFreeSolver& Transmission::disease_free_solver() {
  if (!disease_free_solver_) disease_free_solver_.emplace(graph, roles, context_);
  return *disease_free_solver_;
}

Values Transmission::with_kernel_integrals(Values values) {
  if (!graph.laplace.rate || roles.doubt) return values;
  if (const Values* filled = next_generation().at_rate(values, 0)) return *filled;
  return values;
}

Values Transmission::without_infected(Values values) const {
  for (const epidemic::Vertex* vertex : roles.infected) {
    for (const std::size_t position : vertex->positions) values.state[position] = 0;
  }
  return values;
}

Values Transmission::cured(Values values) const {
  for (const epidemic::Transfer& cure : cures_) cure.carry_out(values.state);
  return without_infected(std::move(values));
}

RestingState Transmission::disease_free(const Values& start) {
  RestingState rest = disease_free_solver()(with_kernel_integrals(cured(start)));
  graph.update_totals(rest.values);
  return rest;
}

const epidemic::Transfers& Transmission::losses_of_immunity(const epidemic::Vertices& susceptible) {
  const auto [found, fresh] = losses_of_immunity_.try_emplace(susceptible);
  if (fresh) found->second = epidemic::losses_of_immunity(roles, susceptible, immunity.exempt);
  return found->second;
}

Values Transmission::wholly_susceptible(Values values, const epidemic::Vertices& susceptible) {
  for (const epidemic::Transfer& loss : losses_of_immunity(susceptible)) loss.carry_out(values.state);
  return values;
}

RestingState Transmission::after_infection(Values now) {
  RestingState rest = disease_free_solver()(with_kernel_integrals(without_infected(std::move(now))), false);
  graph.update_totals(rest.values);
  return rest;
}

}  // namespace epic::analysis
