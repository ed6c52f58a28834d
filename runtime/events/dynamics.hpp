#pragma once

#include "compiler/passes/switches.hpp"
#include "runtime/events/right_hand_side.hpp"

namespace epic {

/// A model compiled for running. It serves any number of runs, with any values. The model must outlive it.
struct Dynamics {
  /// `extra` kernels are compiled in the same go, into `extras`.
  explicit Dynamics(const Model& checked, const std::vector<KernelSource>& extra = {});
  Dynamics(const Model& checked, Piecewise latched, const std::vector<KernelSource>& extra = {});

  const Model& model;
  Piecewise piecewise;
  std::optional<RightHandSide> field;
  /// The arguments of the switches that follow the solution; the rates of the counts; the signals of the memories,
  /// followed by their lags. Each holds the elements of its parts one after another.
  Kernel switch_arguments, counted_rates, signals;
  std::vector<Kernel> extras;
};

/// The values of the columns, left to right.
KernelSource column_source(const std::vector<Column>& columns);

/// What `Dynamics` compiles, with the Jacobian.
std::vector<KernelSource> all_sources(const Model& model);

}  // namespace epic
