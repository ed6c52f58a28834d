// The native code that every method of simulation needs: the right-hand side, the conditions and the events.
#pragma once

#include <span>

#include "compiler/passes/time_sharing.hpp"
#include "runtime/events/actions.hpp"
#include "runtime/events/backward_flows.hpp"
#include "runtime/events/right_hand_side.hpp"

namespace epic::events {

struct SlidingCode;

/// What a run evaluates as it goes.
struct RunKernels {
  std::optional<RightHandSide> rhs;
  /// The arguments of the switches that depend on the solution; the rates of the counts; the signals of the memories,
  /// followed by their lags. Each holds the elements of its parts one after another.
  codegen::Kernel switch_arguments, counted_rates, signals;
  /// Of those arguments: how fast they change, and the size of what they are made of (see `sliding_code.hpp`). Empty
  /// if nothing can slide.
  codegen::Kernel speeds, sizes;

  /// `link` takes the kernels of these, in their order.
  static std::vector<codegen::KernelSource> sources(const Model& model, const passes::Piecewise& piecewise,
                                                    const std::vector<passes::Condition>& conditions, bool can_slide);
  void link(const passes::Piecewise& piecewise, std::span<const codegen::Kernel> kernels);
};

/// Serves any number of runs, with any values and on any threads. The model must outlive it.
struct Dynamics : RunKernels {
  /// `extra` kernels are compiled in the same LLVM module, which is quicker than in their own, into `extras`.
  Dynamics(const Model& checked, const Context& context, const std::vector<codegen::KernelSource>& extra = {});
  Dynamics(const Model& checked, passes::Piecewise latched, const Context& context,
           const std::vector<codegen::KernelSource>& extra = {});

  const Model& model;
  passes::Piecewise piecewise;
  EventActions actions;
  FlowSigns signs;
  /// For each switch, whether the state may come to slide along it.
  std::vector<bool> steering;
  /// The columns that `SlidingCode` is to have. Set them before any run.
  std::vector<Column> shown;
  std::vector<codegen::Kernel> extras;
  /// A snapshot holds on to this, to say where it came from. An address could be given to another model meanwhile.
  std::shared_ptr<const void> identity = std::make_shared<char>();

  /// Compiled when first asked for, since most runs never slide.
  [[nodiscard]] const SlidingCode& sliding_code() const;
  /// The same if `values` are those of a run that is sliding, and else null.
  [[nodiscard]] const SlidingCode* sliding_at(const Values& values) const;
  /// The kernels that hold at `values`.
  [[nodiscard]] const RunKernels& at(const Values& values) const;

 private:
  struct Lazy;
  std::shared_ptr<Lazy> lazy_;
};

/// The values of the columns, left to right.
codegen::KernelSource column_source(const std::vector<Column>& columns);

/// What `Dynamics` compiles, with the Jacobian and the default columns.
std::vector<codegen::KernelSource> all_sources(const Model& model);

}  // namespace epic::events
