// Passes that add running counters to the end of a model's state. Values of the original fit the result once their
// state is padded with zeros.
#pragma once

#include "compiler/model/model.hpp"

namespace epic::passes {

/// What one flow adds to which counter, for each unit of its rate. Without a flow, `weight` is the rate itself, as for
/// a term of an equation.
struct CountedFlow {
  std::optional<std::size_t> flow;
  std::size_t counter;
  Expr weight;
};

struct FlowCounters {
  Model model;
  /// For each counter, its place in the state and its rate.
  Exprs places = {}, rates = {};
};

/// Makes a counter one more target of each counted flow, so that every method of simulation fills it.
FlowCounters with_flow_counters(Model model, const std::string& name, std::size_t counters,
                                const std::vector<CountedFlow>& counted);

struct CountGauges {
  Model model;
  /// One for each of the model's counts, and one for each of its memories that is a count.
  std::vector<const Symbol*> gauges = {}, memory_gauges = {};
};

/// Gives each `count(flow)` a running total. A jump process has no rate to integrate, so its simulation reads these and
/// sets them back to zero.
CountGauges with_count_gauges(Model model);

}  // namespace epic::passes
