#pragma once

#include "runtime/analysis/transmission.hpp"
#include "runtime/simulate/compiled_model.hpp"

namespace epic::analysis {

/// Reads a compiled model's columns off its runs, with `Rt` if they need it. Each thread has its own.
class Readout {
 public:
  Readout(std::shared_ptr<const simulate::CompiledModel> code, const Context& context);
  /// Compiles the model for `cvode`.
  Readout(const Model& model, const std::vector<Column>& columns, const Context& context);

  const std::shared_ptr<const simulate::CompiledModel> compiled;

  /// The columns at `values`. Valid until the next call.
  const std::vector<double>& operator()(const Values& values);

  /// Why `Rt` has had no value, since the last call.
  Diagnostics take_warnings() { return std::exchange(warnings_, {}); }

 private:
  double rt_at(const Values& values);
  /// Its mean over the sides of the thresholds.
  double sliding_rt(const events::SlidingCode& code, const Values& values);

  Diagnostics warnings_;
  /// Whether it is read at the very ends of steps, with columns that read no latches.
  bool draws_curves_ = false;
  std::unique_ptr<Transmission> transmission_;
  std::vector<double> row_;
};

}  // namespace epic::analysis
