// A model compiled for its reproduction numbers, and the states at which they are taken.
#pragma once

#include "runtime/analysis/disease_free.hpp"
#include "runtime/analysis/next_generation.hpp"

namespace epic::analysis {

class Transmission {
 public:
  /// The model and the context must outlive it.
  Transmission(const Model& model, const Context& context);
  Transmission(const Transmission&) = delete;
  Transmission& operator=(const Transmission&) = delete;

  const passes::LaplaceEquivalent laplace;
  const epidemic::Roles roles;
  [[nodiscard]] const Context& context() const { return context_; }

  /// Fails, asking for `infected`, if the model has no reproduction number.
  NextGeneration& next_generation();
  /// Of the values of a run.
  double current_number(const Values& values) { return next_generation().number(laplace.extended(values)); }

  /// These take and give values of the Laplace-equivalent model.
  epidemic::Quantities susceptible_at(const Values& values);
  [[nodiscard]] Values without_infected(Values values) const;
  RestingState disease_free(const Values& start);
  Values wholly_susceptible(const Values& disease_free, const Values& start);
  /// Where the model goes from here once the infected are gone, without anyone being made susceptible again.
  RestingState after_infection(Values now);
  /// Whether time enters the flows that go on without infection, as with seasonal births.
  bool is_forced_without_infection() { return disease_free_solver().is_forced(); }

 private:
  /// For each position of the state: its share of those in its group who are made susceptible.
  Vector shares(const Values& start);
  DiseaseFreeSolver& disease_free_solver();

  const Context& context_;
  std::vector<epidemic::Group> groups_;
  std::optional<NextGeneration> next_generation_;
  std::optional<DiseaseFreeSolver> disease_free_solver_;
};

}  // namespace epic::analysis
