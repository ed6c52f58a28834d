// The native code that every method of simulation needs: the right-hand side, the conditions and the events.
#pragma once

#include "compiler/passes/switches.hpp"
#include "runtime/events/actions.hpp"
#include "runtime/events/backward_flows.hpp"
#include "runtime/events/right_hand_side.hpp"

namespace epic::events {

/// Serves any number of runs, with any values and on any threads. The model must outlive it.
struct Dynamics {
  /// `extra` kernels are compiled in the same LLVM module, which is quicker than in their own, into `extras`.
  Dynamics(const Model& checked, const Context& context, const std::vector<codegen::KernelSource>& extra = {});
  Dynamics(const Model& checked, passes::Piecewise latched, const Context& context,
           const std::vector<codegen::KernelSource>& extra = {});

  const Model& model;
  passes::Piecewise piecewise;
  std::optional<RightHandSide> rhs;
  EventActions actions;
  FlowSigns signs;
  /// The arguments of the switches that depend on the solution; the rates of the counts; the signals of the memories,
  /// followed by their lags. Each holds the elements of its parts one after another.
  codegen::Kernel switch_arguments, counted_rates, signals;
  std::vector<codegen::Kernel> extras;
  /// A snapshot holds on to this, to say where it came from. An address could be given to another model meanwhile.
  std::shared_ptr<const void> identity = std::make_shared<char>();
};

/// The values of the columns, left to right.
codegen::KernelSource column_source(const std::vector<Column>& columns);

/// What `Dynamics` compiles, with the Jacobian and the default columns.
std::vector<codegen::KernelSource> all_sources(const Model& model);

}  // namespace epic::events
