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
  /// Refuses a model that the method cannot run. `context` serves only the compilation. `searched` numbers the columns
  /// whose peaks are wanted: a continuous run then also stops wherever those jump or bend.
  CompiledModel(const Model& checked, const Method& chosen, const std::vector<Column>& columns, const Context& context,
                const std::vector<std::size_t>& searched = {});
  ~CompiledModel();
  CompiledModel(const CompiledModel&) = delete;
  CompiledModel& operator=(const CompiledModel&) = delete;

  const Model& model;
  const Method method;
  /// Whether a column reads `Rt`, which is beyond this library: `analysis::Readout` works it out and reads the row.
  const bool reads_rt;

  /// It has yet to be started or restored. The context must outlive it.
  [[nodiscard]] std::unique_ptr<Simulation> simulation(const Context& context, const Tolerances& tolerances = {}) const;

  /// Puts the columns into `row`, in the order of `headings`, for `values` that one of its simulations gave.
  void read_columns(const Values& values, std::vector<double>& row, std::optional<double> rt = {}) const;
  [[nodiscard]] const events::Dynamics& dynamics() const;

 private:
  /// One of these, by the method.
  std::optional<events::Dynamics> equations_;
  std::unique_ptr<const stochastic::ReactionNetwork> network_;
};

}  // namespace epic::simulate
