// The rows of a run, by any method.
#pragma once

#include <memory>
#include <span>

#include "runtime/analysis/readout.hpp"

namespace epic::stochastic {
class SsaLanes;
}

namespace epic::ensemble {

/// One thread's runs of a compiled model.
class RunRows {
 public:
  RunRows(std::shared_ptr<const simulate::CompiledModel> compiled, const Tolerances& tolerances,
          const Context& context);
  ~RunRows();
  RunRows(const RunRows&) = delete;
  RunRows& operator=(const RunRows&) = delete;

  using Emit = std::function<void(double t, std::span<const double> cells)>;
  /// `run` counts from 0. `reached` is told how far the run has come.
  void operator()(const Values& start, std::uint64_t run, const Emit& emit,
                  const std::function<void(double t)>& reached = {});

  /// Makes runs from `first` on in SIMD lanes, into `cells`, if the model and method allow. Returns for each whether it
  /// was made: the rest are for the call above, which gives the same rows.
  std::vector<bool> try_together(const Values& start, std::uint64_t first, std::size_t runs, std::span<double> cells);

  /// Those of the last run, even if it failed.
  Diagnostics warnings;

 private:
  const Context& context_;
  analysis::Readout readout_;
  events::RowTimes times_;
  std::unique_ptr<simulate::Simulation> simulation_;
  std::unique_ptr<stochastic::SsaLanes> lanes_;
};

}  // namespace epic::ensemble
