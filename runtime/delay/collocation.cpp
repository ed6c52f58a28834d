#include "runtime/delay/collocation.hpp"

#include <numeric>

#include "compiler/support/limits.hpp"

namespace epic::delay {
namespace {

constexpr std::size_t nodes = StepNodes::count;
constexpr double default_relative = 1e-9;
/// As shares of the run: the first step; one so short that fixed-point iteration must be failing from stiffness; one so
/// short that rounding noise must be limiting it; and the shortest of all, which is also a share of the time.
constexpr double first_step = 1e-3, stiff_step = 1e-4, stalling_step = 1e-8;
constexpr double shortest_share_of_run = 1e-12, shortest_share_of_time = 1e-11;
/// The iteration has converged once its change is this share of the tolerance, and diverged once it is this large.
constexpr double converged = 0.02, diverged = 1e100;

/// All that a copy needs to go on as the original would.
struct CollocationState {
  DelayEvaluator delays_;
  ode::ErrorFloors floors_;
  double step_size_;

  /// Where the step begins. `start_` holds the state, the signals and the delayed values.
  double time_ = 0;
  std::vector<double> start_ = {}, start_slope_ = {}, start_lags_ = {};
  events::PolynomialPiece slopes_ = {}, increments_ = {}, signals_ = {}, delayed_ = {}, lags_ = {};
  /// Whether the last step has yet to join the history, since an event may still cut it short.
  bool open_ = false;
  bool stiff_ = false;
  std::size_t steps_ = 0, forced_steps_ = 0, failed_iterations_ = 0, culprit_ = 0;
  std::optional<ode::StepFailure> not_finite_ = {};
};

class Collocation final : public ode::Stepper, CollocationState {
 public:
  Collocation(ode::Ode ode, const Tolerances& tolerances, const events::Dynamics& dynamics,
              const DelayQueue& delay_queue, Values& values)
      : CollocationState{DelayEvaluator(dynamics),
                         {ode.size + dynamics.signals.size(), tolerances.absolute, ode.array_ends},
                         first_step * ode.time_scale},
        ode_(std::move(ode)),
        dynamics_(dynamics),
        delay_queue_(delay_queue),
        values_(values),
        n_(ode_.size),
        m_(delays_.size()),
        relative_(tolerances.relative.value_or(default_relative)) {
    for (std::size_t node = 0; node < nodes; ++node)
      tableau_[node] = radau_nodes().integrals(0, radau_nodes().points[node]);
  }

  [[nodiscard]] std::any save() const override { return static_cast<const CollocationState&>(*this); }
  void restore(const std::any& saved, const Context& /*context*/) override {
    static_cast<CollocationState&>(*this) = std::any_cast<const CollocationState&>(saved);
  }

  void restart(Values& now) override {
    close_step(now.time);
    begin_at(now);
    delays_.note_break(now.time);
  }

  double step(double stop) override {
    if (open_) {
      sample(slopes_.to, values_);
      close_step(slopes_.to);
      begin_at(values_);
    }
    if (++steps_ > limits::solver_steps / 20) give_up(ode::StepFailure::Cause::too_many);
    const double breaking_point = delays_.next_breaking_point(time_);
    if (breaking_point < stop - same_breaking_point * std::abs(stop)) stop = breaking_point;
    const double shortest = std::max(shortest_share_of_run * ode_.time_scale, shortest_share_of_time * std::abs(time_));
    for (;;) {
      const double to = time_ + 1.1 * step_size_ >= stop ? stop : time_ + step_size_, h = to - time_;
      const bool solved = solve(to);
      if (const double moving = solved ? delays_.breaking_point_within(start_lags_.data(), lags_, shortest) : to;
          moving < to) {
        stop = moving;
        continue;
      }
      const double error = solved ? estimate_error(h < stalling_step * ode_.time_scale) : infinity;
      const double factor = std::clamp(0.8 * std::pow(error, -1.0 / nodes), 0.25, 3.0);
      // A discontinuity that was not known ahead is crossed in a step so short that its error does not matter.
      if (error <= 1 || (solved && h <= shortest && ++forced_steps_ < 10'000)) {
        step_size_ = std::max({h * factor, to == stop ? step_size_ : 0, shortest});
        open_ = true;
        return to;
      }
      if (h <= shortest) give_up(ode::StepFailure::Cause::too_small);
      if (!solved && !not_finite_ && ++failed_iterations_ > 20 && h < stiff_step * ode_.time_scale) stiff_ = true;
      step_size_ = std::max(h * factor, shortest / 2);
    }
  }

  void sample(double t, Values& values) override {
    values.time = t;
    std::copy_n(start_.begin(), n_, values.state.begin());
    if (!open_) return delays_.install(&start_[n_ + m_], values);
    const double share = std::clamp(slopes_.share(t), 0.0, 1.0);
    const auto growth = through_zero(share);
    const double of_start = 1 - std::accumulate(growth.begin(), growth.end(), 0.0);
    // Through the node values rather than the slopes, which a stiff equation makes noisy.
    for (std::size_t i = 0; i < n_; ++i) values.state[i] += increments_.combine(growth, i);
    std::vector<double> delayed(m_);
    for (std::size_t i = 0; i < m_; ++i) delayed[i] = of_start * start_[n_ + m_ + i] + delayed_.combine(growth, i);
    delays_.install(delayed.data(), values);
  }

 private:
  /// Weights of the polynomial that is zero at the start of the step and has the given values at the nodes.
  static StepNodes::Numbers through_zero(double share) {
    auto weights = radau_nodes().basis(share);
    for (std::size_t node = 0; node < nodes; ++node) weights[node] *= share / radau_nodes().points[node];
    return weights;
  }

  void close_step(double t) {
    if (!std::exchange(open_, false) || t <= signals_.from) return;
    signals_.cut_at(t);
    delays_.remember(signals_);
  }

  void begin_at(Values& now) {
    delay_queue_.recount(delays_, now);
    const std::vector<double> signals = delays_.refresh(now);
    time_ = now.time;
    start_ = now.state;
    start_.insert(start_.end(), signals.begin(), signals.begin() + static_cast<std::ptrdiff_t>(m_));
    start_.resize(n_ + 2 * m_);
    delays_.read(now, &start_[n_ + m_]);
    start_lags_.assign(signals.begin() + static_cast<std::ptrdiff_t>(m_), signals.end());
    floors_.follow(start_.data());
  }

  [[nodiscard]] events::PolynomialPiece constant_piece(double to, const double* values, std::size_t width) const {
    events::PolynomialPiece piece{time_, to};
    for (std::size_t node = 0; node < nodes; ++node) piece.values.insert(piece.values.end(), values, values + width);
    return piece;
  }

  /// How large an error may be: in a state, a signal or a delayed value, numbered in that order.
  [[nodiscard]] double allowance(std::size_t i) const {
    const double end = i < n_        ? start_[i] + increments_.values[(nodes - 1) * n_ + i]
                       : i < n_ + m_ ? signals_.values[(nodes - 1) * m_ + i - n_]
                                     : delayed_.values[(nodes - 1) * m_ + i - n_ - m_];
    return relative_ * std::max(std::abs(start_[i]), std::abs(end)) + floors_[i];
  }

  bool evaluate(double t, double* slope) {
    values_.time = t;
    if (ode_.derivative(t, values_.state.data(), slope)) return true;
    not_finite_ = {ode::StepFailure::Cause::not_finite, t, values_.state};
    return false;
  }

  /// Solves the collocation equations, by fixed-point iteration or, once they are stiff, by simplified Newton.
  bool solve(double to) {
    constexpr int most_rounds = 40;
    const double h = to - time_;
    not_finite_.reset();
    sample(time_, values_);
    start_slope_.resize(n_);
    if (!evaluate(time_, start_slope_.data())) throw *not_finite_;
    // Read again: the latches may have moved since the step before ended.
    std::vector<double> outputs = dynamics_.at(values_).signals(values_.banks()), residual(nodes * n_);
    std::copy_n(outputs.begin(), m_, &start_[n_]);
    if (stiff_ && !factor(h)) return false;
    slopes_ = constant_piece(to, start_slope_.data(), n_);
    increments_ = {time_, to, std::vector<double>(nodes * n_)};
    signals_ = constant_piece(to, &start_[n_], m_);
    delayed_ = constant_piece(to, &start_[n_ + m_], m_);
    lags_ = constant_piece(to, start_lags_.data(), m_);
    delays_.plan(time_, to);

    for (int round = 0; round < most_rounds; ++round) {
      double change = 0;
      for (std::size_t node = 0; node < nodes; ++node) {
        for (std::size_t i = 0; i < n_; ++i) values_.state[i] = start_[i] + increments_.values[node * n_ + i];
        delays_.at_node(node, signals_, &lags_.values[node * m_], &delayed_.values[node * m_]);
        delays_.install(&delayed_.values[node * m_], values_);
        if (!evaluate(time_ + h * radau_nodes().points[node], &slopes_.values[node * n_])) return false;
        dynamics_.at(values_).signals(values_.banks(), outputs.data());
        // An infinite lag is one that never ends.
        if (!all_finite(outputs.data(), m_) || std::ranges::any_of(outputs, [](double x) { return std::isnan(x); }))
          return not_finite_ = {ode::StepFailure::Cause::not_finite, values_.time, values_.state}, false;
        for (std::size_t i = 0; i < m_; ++i) {
          const double before = std::exchange(signals_.values[node * m_ + i], outputs[i]);
          change =
              std::max(change, std::abs(outputs[i] - before) / (allowance(n_ + i) + relative_ * std::abs(outputs[i])));
          lags_.values[node * m_ + i] = outputs[m_ + i];
        }
      }
      for (std::size_t k = 0; k < residual.size(); ++k)
        residual[k] = h * slopes_.combine(tableau_[k / n_], k % n_) - increments_.values[k];
      if (stiff_) newton_.solve(residual.data());
      for (std::size_t k = 0; k < residual.size(); ++k) increments_.values[k] += residual[k];
      for (std::size_t k = 0; k < residual.size(); ++k)
        change = std::max(change, std::abs(residual[k]) / allowance(k % n_));
      if (change < converged && round > 0) return true;
      if (std::ranges::any_of(residual, [](double x) { return !(std::abs(x) < diverged); })) return false;
    }
    return false;
  }

  bool factor(double h) {
    std::vector<SparseMatrix::Triplet> jacobian, entries;
    ode_.sparse_jacobian(time_, start_.data()).list(-h, jacobian);
    for (std::size_t j = 0; j < nodes; ++j) {
      for (std::size_t k = 0; k < nodes; ++k) {
        for (const auto& [row, column, value] : jacobian)
          entries.push_back({j * n_ + row, k * n_ + column, std::isfinite(value) ? tableau_[j][k] * value : 0});
      }
    }
    return newton_.factor(SparseMatrix::from(nodes * n_, entries).shifted(1, 1));
  }

  /// The start of the step is not a collocation node, so the defect of the polynomials there measures their error.
  double estimate_error(bool stalling) {
    // The defect at the end of an interval is several times that inside it, and integration shrinks it further.
    constexpr double inside = 0.1, integrated = 0.02;
    const auto at_start = radau_nodes().basis(0);
    std::vector<double> errors(nodes * n_);
    for (std::size_t k = 0; k < errors.size(); ++k) {
      errors[k] = integrated * (slopes_.to - time_) * (slopes_.combine(at_start, k % n_) - start_slope_[k % n_]);
    }
    if (stiff_) newton_.solve(errors.data());
    errors.resize(n_);
    for (std::size_t i = 0; i < m_; ++i) errors.push_back(inside * (signals_.combine(at_start, i) - start_[n_ + i]));
    for (std::size_t i = 0; i < m_; ++i)
      errors.push_back(inside * (delayed_.combine(at_start, i) - start_[n_ + m_ + i]));
    double worst = 0;
    for (std::size_t i = 0; i < errors.size(); ++i) {
      // A delayed value is itself pieced together from steps, each with its own small error.
      const double error = std::abs(errors[i]) / (allowance(i) * (i < n_ ? 1 : i < n_ + m_ ? 10 : 100));
      if (stalling && error > 1) floors_.loosen(i);
      if (error > worst && i < n_) culprit_ = i;
      worst = std::max(worst, error);
    }
    return worst;
  }

  [[noreturn]] void give_up(ode::StepFailure::Cause cause) {
    if (not_finite_) throw *not_finite_;
    throw ode::StepFailure{cause, time_, {start_.begin(), start_.begin() + static_cast<std::ptrdiff_t>(n_)}, culprit_};
  }

  ode::Ode ode_;
  const events::Dynamics& dynamics_;
  const DelayQueue& delay_queue_;
  Values& values_;
  /// The number of states, and of signals.
  std::size_t n_, m_;
  double relative_;
  std::array<StepNodes::Numbers, nodes> tableau_{};
  SparseLu newton_;
};

}  // namespace

std::unique_ptr<ode::Stepper> make_collocation(ode::Ode ode, const Tolerances& tolerances,
                                               const events::Dynamics& dynamics, const DelayQueue& delay_queue,
                                               Values& values) {
  return std::make_unique<Collocation>(std::move(ode), tolerances, dynamics, delay_queue, values);
}

}  // namespace epic::delay
