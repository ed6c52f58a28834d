// A model compiled for its reproduction numbers, and the states at which they are taken.
#pragma once

#include "runtime/analysis/next_generation.hpp"
#include "runtime/analysis/settling.hpp"

namespace epic {

class Transmission {
 public:
  /// The model must outlive it.
  explicit Transmission(const Model& model);
  Transmission(const Transmission&) = delete;
  Transmission& operator=(const Transmission&) = delete;

  const Surrogate surrogate;
  const Roles roles;

  /// Fails, asking for `infected`, if the model has no reproduction number.
  NextGeneration& next_generation();
  /// Of the values of a run.
  double current_number(const Values& values) { return next_generation().number(surrogate.extended(values)); }

  /// These take and give the surrogate's values.
  Quantities susceptible_at(const Values& values);
  [[nodiscard]] Values without_infected(Values values) const;
  Settled disease_free(const Values& start);
  Values wholly_susceptible(const Values& disease_free, const Values& start);
  /// Where the model goes from here once the infected are gone, without anyone being made susceptible again.
  Settled after_infection(Values now);
  /// Whether time enters the flows that go on without infection, as with seasonal births.
  bool is_forced_without_infection() { return settling().is_forced(); }

 private:
  /// For each position of the state: its share of those in its group who are made susceptible.
  Vector shares(const Values& start);
  Settling& settling();

  std::vector<Group> groups_;
  std::optional<NextGeneration> next_generation_;
  std::optional<Settling> settling_;
};

}  // namespace epic
