// Bounds on every rate that hold while each compartment stays in a bracket around its value and the time in a window.
// Most events leave all brackets intact; one that does not has only the rates that depend on it bounded again.
#pragma once

#include <queue>

#include "runtime/stochastic/rate_graph.hpp"

namespace epic::stochastic {

class RateBounds {
 public:
  explicit RateBounds(const JumpProcess& process);
  /// Makes a copy follow other values.
  void attach(const Values& values) { values_ = &values; }

  /// Brackets everything afresh.
  void reset(Interval window);
  void set_window(Interval window);
  /// For a position of the state that may have left its bracket.
  void follow(std::uint32_t position);
  /// Narrows the brackets of all that a channel's rate reads to their very values, until they next change.
  void pin(std::size_t channel);
  /// Passes on what the calls above have changed.
  void update();

  [[nodiscard]] Interval of_flow(std::size_t channel) const { return bounds_[graph_.roots[channel]]; }
  [[nodiscard]] bool reads_time() const { return graph_.time_term != RateGraph::none; }

  /// For each position of the state.
  std::vector<Interval> brackets;
  /// The channels whose bounds have changed, for the caller to take.
  std::vector<std::uint32_t> changed;
  /// How many terms have been bounded, as a measure of time that is the same on every machine.
  std::size_t work = 0;

 private:
  [[nodiscard]] Interval bracket_for(std::uint32_t position) const;
  [[nodiscard]] Interval bound(const RateGraph::RateNode& term) const;
  [[nodiscard]] Interval product(const RateGraph::RateNode& term) const;
  [[nodiscard]] bool is_shared(std::uint32_t term) const;
  void set(std::uint32_t term, Interval value);
  void enqueue(std::uint32_t term);

  const Values* values_;
  /// Copies share it.
  std::shared_ptr<const RateGraph> shared_graph_;
  const RateGraph& graph_;
  std::vector<Interval> bounds_;
  /// Whether any channel changes a position of the state.
  std::vector<bool> moves_;
  /// The terms to bound again, arguments first.
  std::priority_queue<std::uint32_t, std::vector<std::uint32_t>, std::greater<>> stale_;
  std::vector<char> is_stale_;
  bool pinning_ = false;
};

}  // namespace epic::stochastic
