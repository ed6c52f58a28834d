// The rows of a run, by any method.
#pragma once

#include <memory>

#include "runtime/analysis/readout.hpp"
#include "runtime/solve/method.hpp"

namespace epic {

class Path;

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

  /// Those of the last run, even if it failed.
  Diagnostics warnings;

 private:
  const Timeline& timeline_;
  RowTimes times_;
  Tolerances tolerances_;
  std::unique_ptr<Path> path_;
  Readout readout_;
};

}  // namespace epic
