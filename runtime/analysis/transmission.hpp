// A model compiled for its reproduction numbers, and the states at which they are taken.
#pragma once

#include "compiler/epidemic/immunity.hpp"
#include "runtime/analysis/disease_free.hpp"
#include "runtime/analysis/next_generation.hpp"

namespace epic::analysis {

/// Unless they say otherwise, its functions take and give values of the canonical graph.
class Transmission {
 public:
  /// The model and the context must outlive it.
  Transmission(const Model& model, const Context& context);
  Transmission(const Transmission&) = delete;
  Transmission& operator=(const Transmission&) = delete;

  const epidemic::CanonicalGraph graph;
  const epidemic::Roles roles;
  const epidemic::Immunity immunity;
  [[nodiscard]] const Context& context() const { return context_; }

  /// Fails, asking for `infected`, if the model has no reproduction number. If the self-checks find that the model was
  /// misread, all its numbers are NaN.
  NextGeneration& next_generation();
  const std::optional<Diagnostic>& misreading() { return next_generation(), misreading_; }
  /// Why a number at these values is NaN: the model was misread, or an infection runs backwards. Nothing otherwise.
  std::optional<Diagnostic> fault_at(const Values& values);
  /// The reproduction number, with a warning if it has such a fault.
  double number(const Values& values, Diagnostics& warnings);

  [[nodiscard]] Values without_infected(Values values) const;
  /// With the infected returned to those whom they came from.
  [[nodiscard]] Values cured(Values values) const;
  RestingState disease_free(const Values& start);
  /// Everyone in `values` made one of the `susceptible`.
  Values wholly_susceptible(Values values, const epidemic::Vertices& susceptible);
  const epidemic::Transfers& losses_of_immunity(const epidemic::Vertices& susceptible);
  /// Where the model goes from here once the infected are gone, without anyone being made susceptible again.
  RestingState after_infection(Values now);
  /// Whether time enters the flows that go on without infection, as with seasonal births.
  bool is_forced_without_infection() { return disease_free_solver().is_forced(); }

 private:
  DiseaseFreeSolver& disease_free_solver();
  /// A convolution of something that goes on without infection, such as births, comes to rest at its kernel's integral
  /// times that.
  Values with_kernel_integrals(Values values);

  const Context& context_;
  epidemic::Transfers cures_;
  std::map<epidemic::Vertices, epidemic::Transfers> losses_of_immunity_;
  std::optional<NextGeneration> next_generation_;
  std::optional<Diagnostic> misreading_;
  std::optional<DiseaseFreeSolver> disease_free_solver_;
};

}  // namespace epic::analysis
