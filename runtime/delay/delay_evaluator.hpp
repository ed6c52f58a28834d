// Works out the `delay`s and convolutions of a run from the past of their signals.
#pragma once

#include <map>

#include "runtime/delay/convolution.hpp"
#include "runtime/events/dynamics.hpp"

namespace epic::delay {

/// Times this close, relative to their size, are one: a breaking point is a sum of rounded lags.
constexpr double same_breaking_point = 1e-13;

class DelayEvaluator {
 public:
  explicit DelayEvaluator(const events::Dynamics& dynamics);

  /// The number of signals, which is also that of the delayed values.
  [[nodiscard]] std::size_t size() const { return places_.size(); }
  [[nodiscard]] const events::History& history() const { return history_; }
  void remember(events::PolynomialPiece signals) { history_.append(std::move(signals)); }
  /// Which signal belongs to a position of the parameter bank.
  [[nodiscard]] std::size_t signal_at(std::size_t position) const;

  /// For each signal, what jumps add to its convolution until further notice: people who moved all at once.
  void set_jumps(std::vector<double> amounts) { jumps_ = std::move(amounts); }

  /// Fills in the memories' places for the moment just after `now.time`, and returns the signals and lags there.
  std::vector<double> refresh(Values& now);

  /// Gets ready for a step, by working out all that does not depend on the step's own signals.
  void plan(double from, double to);
  /// The values at one node of that step, given the step's signals and the node's lags.
  void at_node(std::size_t node, const events::PolynomialPiece& signals, const double* lags, double* results) const;
  /// Writes the delayed values to their places in the parameter bank, and reads them back.
  void install(const double* results, Values& values) const;
  void read(const Values& values, double* results) const;

  /// A discontinuity at `t` comes back after each fixed lag and each break of a kernel. Steps end at these breaking
  /// points (Hairer, Nørsett & Wanner 1993).
  void note_break(double t, int generation = 0);
  double next_breaking_point(double now);
  /// Where a lag varies, the breaking points are not known ahead. This estimates the first in a step from its lags, at
  /// its start and at its nodes, leaving out any within `margin` of its ends. Infinite if there is none.
  [[nodiscard]] double breaking_point_within(const double* start_lags, const events::PolynomialPiece& lags,
                                             double margin) const;

 private:
  struct Convolved {
    const Memory* memory;
    std::size_t first;
    Convolution past;
    std::optional<KernelShape> kernel = {};
    /// The parameters that the kernel reads, and their values when it was shaped.
    std::vector<std::pair<std::size_t, double>> inputs = {};
    std::array<StepNodes::Numbers, StepNodes::count> own_weights = {};
  };
  void shape_kernels(const Values& now);
  /// `side` is -1 for the value just before, and 1 for just after.
  double delayed(std::size_t signal, double t, double lag, int side, const events::PolynomialPiece* current) const;

  const events::Dynamics* dynamics_;
  std::vector<std::size_t> places_;
  std::vector<const Memory*> memories_;
  std::vector<Convolved> convolved_;
  events::History history_;
  std::optional<double> start_;
  std::vector<double> initial_, present_, jumps_, past_parts_, fixed_lags_, breaks_;
  std::map<double, int> breaking_points_;
};

}  // namespace epic::delay
