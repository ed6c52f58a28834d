// The rows of a run, by any method.
#pragma once

#include <memory>
#include <span>

#include "runtime/analysis/readout.hpp"
#include "runtime/stochastic/method.hpp"

namespace epic {

class StochasticSimulation;
class SsaLanes;

/// Compiles once, for any number of runs.
class RunRows {
 public:
  RunRows(const Model& model, const std::vector<Column>& columns, const Method& method, const Tolerances& tolerances);
  ~RunRows();
  RunRows(const RunRows&) = delete;
  RunRows& operator=(const RunRows&) = delete;

  using Emit = std::function<void(double t, const std::vector<double>& cells)>;
  /// `run` counts from 0. `reached` is told how far the run has come.
  void operator()(const Values& start, std::uint64_t run, const Emit& emit,
                  const std::function<void(double t)>& reached = {});

  /// Makes runs from `first` on side by side, into `cells`, if the model and method allow. Returns for
  /// each whether it was made: the rest are for the call above, which gives the same rows.
  std::vector<bool> try_together(const Values& start, std::uint64_t first, std::size_t runs, std::span<double> cells);

  /// Those of the last run, even if it failed.
  Diagnostics warnings;

 private:
  const Timeline& timeline_;
  RowTimes times_;
  Tolerances tolerances_;
  std::unique_ptr<StochasticSimulation> path_;
  std::unique_ptr<SsaLanes> lanes_;
  Readout readout_;
};

}  // namespace epic
