#include "runtime/analysis/transmission.hpp"

namespace epic::analysis {

Transmission::Transmission(const Model& model, const Context& context)
    : laplace(model),
      roles(epidemic::infer_roles(laplace, laplace.extended(initial_values(model, {}, context)), context)),
      context_(context),
      groups_(epidemic::groups_of(roles)) {}

NextGeneration& Transmission::next_generation() {
  if (roles.doubt) fail(Code::does_not_apply, roles.doubt->span, roles.doubt->message, roles.doubt->help);
  if (!next_generation_) next_generation_.emplace(laplace, roles, context_);
  return *next_generation_;
}

DiseaseFreeSolver& Transmission::disease_free_solver() {
  if (!disease_free_solver_) disease_free_solver_.emplace(laplace.model, roles, groups_, context_);
  return *disease_free_solver_;
}

Values Transmission::without_infected(Values values) const {
  for (const Quantity* state : roles.infected)
    std::fill_n(&values.state[state->symbol->offset], state->symbol->size(), 0.0);
  return values;
}

epidemic::Quantities Transmission::susceptible_at(const Values& values) {
  if (!laplace.model.declared_susceptible.empty()) return laplace.model.declared_susceptible;
  if (roles.rivals.empty()) return roles.at_risk;
  // With as many in each compartment at risk, the most easily infected is the one that loses most.
  // An empty group still needs someone to expose, and a difference within rounding error is a tie.
  constexpr double least_size = 1e-30, tie = 1e-12;
  Values even = without_infected(values);
  for (const epidemic::Group& group : groups_) {
    const double share = std::max(group.size(values.state), least_size) / static_cast<double>(group.members.size());
    for (const epidemic::Group::Member& member : group.members)
      even.state[member.position] = epidemic::is_among(member.state, roles.at_risk) ? share : 0;
  }
  const Values exposed{0, next_generation().exposure(even), {}};
  const auto ease = [&](const Quantity* state) { return exposed.total(*state) / even.total(*state); };
  epidemic::Quantities susceptible = roles.at_risk;
  for (const auto& [a, b] : roles.rivals) {
    if (std::abs(ease(a) - ease(b)) > tie * ease(a)) std::erase(susceptible, ease(a) < ease(b) ? a : b);
  }
  return susceptible;
}

Vector Transmission::shares(const Values& start) {
  const epidemic::Quantities susceptible = susceptible_at(start);
  Vector result(start.state.size());
  for (const epidemic::Group& group : groups_) {
    double size = 0, places = 0;
    for (const auto& [state, position, first_stage] : group.members) {
      if (epidemic::is_among(state, susceptible)) size += start.state[position], places += first_stage;
    }
    for (const auto& [state, position, first_stage] : group.members) {
      if (epidemic::is_among(state, susceptible))
        result[position] = size > 0 ? start.state[position] / size : first_stage / places;
    }
  }
  return result;
}

RestingState Transmission::disease_free(const Values& start) {
  const Vector share = shares(start);
  Values cured = without_infected(start);
  for (const epidemic::Group& group : groups_) {
    double infected = 0;
    for (const epidemic::Group::Member& member : group.members)
      infected += start.state[member.position] - cured.state[member.position];
    for (const epidemic::Group::Member& member : group.members)
      cured.state[member.position] += share[member.position] * infected;
  }
  return disease_free_solver()(cured);
}

Values Transmission::wholly_susceptible(const Values& disease_free, const Values& start) {
  const Vector share = shares(start);
  Values result = disease_free;
  // Where the susceptibles are only what is left of a constant, the states that take from them are emptied.
  for (const auto& state : laplace.model.states) {
    if (!roles.at_risk.empty() || result.total(*state) == 0) continue;
    Values emptied = result;
    std::fill_n(&emptied.state[state->symbol->offset], state->symbol->size(), 0.0);
    if (next_generation().number(emptied) > next_generation().number(result)) result = std::move(emptied);
  }
  for (const epidemic::Group& group : groups_) {
    if (group.size(share) == 0) continue;
    const double size = group.size(disease_free.state);
    for (const epidemic::Group::Member& member : group.members)
      result.state[member.position] = share[member.position] * size;
  }
  return result;
}

RestingState Transmission::after_infection(Values now) {
  return disease_free_solver()(without_infected(std::move(now)), false);
}

}  // namespace epic::analysis
