// A model compiled as a jump process, for `discrete`, `ssa` or `tau`. It is immutable, and shared by threads.
#pragma once

#include "runtime/events/dynamics.hpp"
#include "runtime/numerics/method.hpp"

namespace epic::stochastic {

struct ReactionNetwork {
  /// Refuses a model that the method cannot run.
  ReactionNetwork(const Model& original, const Method& chosen, const std::vector<Column>& shown,
                  const Context& context);
  ReactionNetwork(const ReactionNetwork&) = delete;
  ReactionNetwork& operator=(const ReactionNetwork&) = delete;

  [[nodiscard]] bool is_fixed_exit(std::size_t flow) const;
  [[nodiscard]] double dt() const { return method.dt.value_or(1); }

  Method method;
  /// The original, with more counters at the end of its state.
  Model model;
  /// For each of the model's counts, the counter of those who have moved since it was last emptied.
  std::vector<const Symbol*> count_gauges;
  /// The same for each memory that is a count, and whether a rate reads one of those.
  std::vector<const Symbol*> memory_gauges;
  bool rates_read_counts = false;
  /// For each position of the state, whether it holds a whole number of people.
  std::vector<bool> is_whole;

  /// A sum of compartments, such as `N`, that `ssa` keeps up to date rather than adding it up for every event.
  struct KeptSum {
    Expr place, sum;
  };
  std::vector<KeptSum> kept_sums;

  struct Rate {
    /// Null unless the flow happens at random. Whatever can change during a run is marked as varying in it.
    Expr value = nullptr;
    /// Where its results start in `all_rates`.
    std::size_t offset = 0;
    /// For `ssa`: the rate at the levels given in the `direction` bank.
    codegen::Kernel at_levels = {};
  };
  /// One for each flow.
  std::vector<Rate> rates;
  codegen::KernelSource rates_source;
  codegen::Kernel all_rates;
  /// The rough cost of a call, in nanoseconds. Infinite if a rate varies in time, which the direct method cannot
  /// follow.
  double rates_cost = 0;
  /// The derivatives of what is not random, and for `discrete` the arrivals in fixed stays; laid out like the state.
  codegen::Kernel slopes, arrivals;
  /// For `discrete`. To the other methods a negative rate is an error.
  std::optional<events::FlowSigns> signs;
  /// The values of the `shown` columns.
  codegen::Kernel columns;

  /// Just the parts of the model whose conditions end a step or set off an event.
  Model outline;
  std::optional<events::Dynamics> dynamics;

  /// What the user should know about running this model this way.
  Diagnostics caveats;

 private:
  void find_whole_states();
  void prepare_rates();
  void compile(const std::vector<Column>& shown, const Context& context);
};

}  // namespace epic::stochastic
