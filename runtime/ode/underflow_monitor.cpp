#include "runtime/ode/underflow_monitor.hpp"

#include <algorithm>
#include <cmath>
#include "runtime/numerics/power_iteration.hpp"

namespace epic::ode {
namespace {

/// A number is lost once its absolute tolerance leaves it five digits, and followed again once it is far above that.
constexpr double lost_below = 1e5 * ErrorFloors::deepest_floor, followed_above = 1e-100;
/// Far above every lost number, and small enough for the right-hand side to be linear.
constexpr double nudge = 1e-60;
/// The growth, in e-folds, that is worth a warning. From `lost_below` to `followed_above` is 400.
constexpr double telling_log_growth = 300;

}  // namespace

UnderflowMonitor::UnderflowMonitor(const events::RightHandSide& rhs, std::size_t size, double time_scale)
    : rhs_(&rhs), phases_(size > ErrorFloors::most_followed_down ? 0 : size), shift_(1 / time_scale) {}

void UnderflowMonitor::note_phases(const std::vector<double>& state) {
  lost_.clear();
  for (std::size_t i = 0; i < phases_.size(); ++i) {
    const double size = std::abs(state[i]);
    if (size > followed_above) phases_[i] = Phase::followed;
    // An exact zero was set by an event, and is no underflow.
    if (phases_[i] == Phase::followed && size > 0 && size < lost_below) phases_[i] = Phase::lost;
    if (phases_[i] == Phase::lost) lost_.push_back(i);
  }
  if (lost_.empty()) return;
  // What has only ever been fed by noise is noise too.
  for (std::size_t i = 0; i < phases_.size(); ++i) {
    if (phases_[i] == Phase::never_followed && state[i] != 0) lost_.push_back(i);
  }
}

double UnderflowMonitor::growth_rate(const Values& now) {
  constexpr int iterations = 8;
  // No element of the pattern dies out, since another may come to grow faster.
  constexpr double least_share = 1e-6;
  pattern_.resize(phases_.size(), 1);
  Values nudged = now;
  std::vector<double> resting(rhs_->size()), pushed(rhs_->size());
  (*rhs_)(now.banks(), resting.data());
  // The right-hand side is linear in numbers this small, so its change is the Jacobian times the pattern.
  Vector pattern, product(lost_.size());
  for (const std::size_t i : lost_) pattern.push_back(pattern_[i]);
  double rate = 0;
  for (int round = 0; round < iterations; ++round) {
    for (std::size_t k = 0; k < lost_.size(); ++k) nudged.state[lost_[k]] = nudge * pattern[k];
    (*rhs_)(nudged.banks(), pushed.data());
    double total = 0, change = 0;
    for (std::size_t k = 0; k < lost_.size(); ++k) {
      product[k] = (pushed[lost_[k]] - resting[lost_[k]]) / nudge;
      if (!std::isfinite(product[k])) return 0;
      shift_ = std::max(shift_, -2 * product[k] / pattern[k]);
      total += pattern[k];
      change += product[k];
    }
    rate = change / total;
    power_step(pattern, product, shift_, least_share);
  }
  for (std::size_t k = 0; k < lost_.size(); ++k) pattern_[lost_[k]] = pattern[k];
  return rate;
}

std::optional<std::size_t> UnderflowMonitor::watch(const Values& now, double elapsed) {
  note_phases(now.state);
  log_growth_ = lost_.empty() ? 0 : std::max(0.0, log_growth_ + growth_rate(now) * elapsed);
  if (log_growth_ < telling_log_growth) return std::nullopt;
  phases_.clear();
  return std::ranges::max(lost_, {}, [&](std::size_t i) { return pattern_[i]; });
}

}  // namespace epic::ode
