#include "runtime/stochastic/jump_counts.hpp"

#include <algorithm>

#include "runtime/events/row_times.hpp"

namespace epic::stochastic {

JumpCounts::JumpCounts(const JumpProcess& process) {
  for (const Memory& memory : process.compiled.model.memories) {
    if (!memory.window) continue;
    const Symbol* gauge = process.compiled.memory_gauges[counts_.size()];
    counts_.push_back(
        {memory.place->symbol, gauge, process.values.of(memory.window), events::WindowSums(gauge->size())});
  }
}

bool JumpCounts::update(Values& values, double t) {
  bool any_changed = false;
  for (Count& count : counts_) {
    const std::span gauge(&values.state[count.gauge->offset], count.gauge->size());
    bool changed = std::ranges::any_of(gauge, [](double moved) { return moved != 0; });
    if (changed) {
      count.sums.add(values.time, gauge);
      count.times.push_back(values.time);
      std::ranges::fill(gauge, 0.0);
    }
    for (; !count.times.empty() && events::has_come(count.times.front() + count.window, t); count.times.pop_front()) {
      count.sums.forget_until(count.times.front());
      changed = true;
    }
    if (!changed) continue;
    double* place = &values.parameters[count.place->offset];
    std::fill_n(place, gauge.size(), 0.0);
    count.sums.add_rows_after(-infinity, place);
    any_changed = true;
  }
  return any_changed;
}

double JumpCounts::next_time() const {
  double next = infinity;
  for (const Count& count : counts_) {
    if (!count.times.empty()) next = std::min(next, count.times.front() + count.window);
  }
  return next;
}

}  // namespace epic::stochastic
