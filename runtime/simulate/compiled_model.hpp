#pragma once

#include <memory>

#include "compiler/support/context.hpp"
#include "runtime/events/dynamics.hpp"
#include "runtime/numerics/method.hpp"
#include "runtime/ode/stepper.hpp"
#include "runtime/simulate/simulation.hpp"

namespace epic::stochastic {
struct ReactionNetwork;
}

namespace epic::simulate {

/// A model's native code for one method, with some columns to read off its runs. It never changes, so any number of
/// threads can simulate it at once. The model must outlive it, and it must outlive its simulations.
class CompiledModel {
 public:
  /// Refuses a model that the method cannot run. `context` serves only the compilation. The `searched` columns are
  /// those whose peaks are wanted: a continuous run stops where they jump or bend, and they can be read only off a run.
  CompiledModel(const Model& checked, const Method& chosen, const std::vector<Column>& columns, const Context& context,
                const std::vector<std::size_t>& searched = {});
  ~CompiledModel();
  CompiledModel(const CompiledModel&) = delete;
  CompiledModel& operator=(const CompiledModel&) = delete;

  const Model& model;
  const Method method;
  /// Whether the caller has to put `Rt` into the values before it reads the columns.
  const bool reads_rt;

  /// It has yet to be started or restored. The context must outlive it.
  [[nodiscard]] std::unique_ptr<Simulation> simulation(const Context& context, const Tolerances& tolerances = {}) const;

  /// The columns, left to right.
  [[nodiscard]] const codegen::Kernel& columns() const;
  [[nodiscard]] const events::Dynamics& dynamics() const;

 private:
  /// One of these, by the method.
  std::optional<events::Dynamics> equations_;
  std::unique_ptr<const stochastic::ReactionNetwork> network_;
};

}  // namespace epic::simulate
