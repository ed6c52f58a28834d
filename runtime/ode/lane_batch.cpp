#include "runtime/ode/lane_batch.hpp"

#include <cstring>
#include "runtime/events/peak.hpp"

namespace epic::ode {

LaneBatch::LaneBatch(LaneCode compiled, const Tolerances& tolerances, double time_scale)
    : code(std::move(compiled)),
      lanes(code.step.layout.lanes),
      block(code.step, tolerances, time_scale),
      parameters(code.memory + code.memory_size(), lanes),
      read(code.read.size() / lanes, lanes),
      watched(code.watch.size() / lanes, lanes),
      constants_(code.memory - code.first_constant, lanes) {}

void LaneBatch::set_parameters(std::size_t lane, const std::vector<double>& numbers) {
  for (std::size_t i = 0; i < numbers.size(); ++i) parameters[i][lane] = numbers[i];
}

LaneBatch::Mask LaneBatch::raised(std::size_t flag) {
  const double* flags = watched[code.flag(flag)];
  // Asked after every attempt, and seldom true: a comparison of bytes is the quickest test.
  static constexpr std::array<double, most_lanes> none{};
  if (std::memcmp(static_cast<const void*>(flags), none.data(), lanes * sizeof(double)) == 0) return 0;
  Mask mask = 0;
  for (std::size_t lane = 0; lane < lanes; ++lane) mask |= flags[lane] != 0 ? lane_bit(lane) : 0;
  return mask;
}

void LaneBatch::attempt(Mask restarted) {
  if (restarted) code.constants(reading(*block[Gauge::time], block[Array::state], parameters[0]), constants_[0]);
  // The other lanes keep their constants: a conserved total worked out again would differ by rounding.
  for_each_lane(restarted, [&](std::size_t lane) {
    for (std::size_t i = code.first_constant; i < code.memory; ++i)
      parameters[i][lane] = constants_[i - code.first_constant][lane];
  });
  block.attempt(parameters[0]);
  if (restarted && code.trace_size > 0) {
    read_at(block[Gauge::time], block[Array::state], block[Array::slopes]);
    for_each_lane(restarted, [&](std::size_t lane) {
      for (std::size_t i = 0; i < code.trace_size; ++i) parameters[code.memory + i][lane] = read[i][lane];
    });
  }
  code.watch({{block[Gauge::reached], block[Array::next_state], parameters[0], block.end_slopes()}}, watched[0]);
}

void LaneBatch::remember() { std::copy_n(watched[0], code.memory_size() * lanes, parameters[code.memory]); }

void LaneBatch::read_at(const double* time, const double* state, const double* slope) {
  Banks banks = reading(*time, state, parameters[0]);
  banks[Bank::direction] = const_cast<double*>(slope);
  code.read(banks, read[0]);
}

void LaneBatch::read_ends() { read_at(block[Gauge::reached], block[Array::next_state], block.end_slopes()); }

void LaneBatch::read_at_shares() {
  block.sample(parameters[0]);
  read_at(block[Gauge::sampled_time], block[Array::sampled_state], block[Array::sampled_slope]);
}

void LaneBatch::read_lane(std::size_t lane, const Values& values) {
  block[Gauge::sampled_time][lane] = values.time;
  for (std::size_t i = 0; i < values.state.size(); ++i) block[Array::sampled_state][i * lanes + lane] = values.state[i];
  read_at(block[Gauge::sampled_time], block[Array::sampled_state], block[Array::sampled_slope]);
}

void LaneBatch::offer(std::size_t peak, std::size_t lane, double value, double time) {
  double& best = watched[code.best(peak)][lane];
  double& has_fallen = watched[code.best(peak) + 2][lane];
  if (!events::is_new_peak(value, best, has_fallen != 0)) return;
  best = value;
  has_fallen = 0;
  watched[code.best(peak) + 1][lane] = time;
}

void LaneBatch::find_peaks(const double* ends) {
  for (std::size_t peak = 0; peak < code.peak_count; ++peak) {
    const std::size_t slope = 2 * peak + 1;
    Brackets brackets;
    Mask single = 0, several = 0;
    std::array<double, most_lanes> earlier{};
    for_each_lane(raised(LaneCode::first_peak + peak), [&](std::size_t lane) {
      earlier[lane] = parameters[code.memory + slope][lane];
      brackets[lane] = {0, 1, 0, earlier[lane], 1, watched[slope][lane]};
      (earlier[lane] > 0 && watched[slope][lane] < 0 ? single : several) |= lane_bit(lane);
    });
    refine_peaks(peak, single, brackets, ends);

    // Where the slopes at the ends do not bracket a peak, the step is searched in parts.
    constexpr int parts = 16;
    for (int part = 1; several && part <= parts; ++part) {
      const double low = (part - 1.0) / parts, high = static_cast<double>(part) / parts;
      std::fill_n(block[Gauge::share], lanes, high);
      read_at_shares();
      Mask turning = 0;
      for_each_lane(several, [&](std::size_t lane) {
        const double now = read[slope][lane], before = std::exchange(earlier[lane], now);
        brackets[lane] = {low, high, low, before, high, now};
        if (before > 0 && now <= 0) turning |= lane_bit(lane);
      });
      refine_peaks(peak, turning, brackets, ends);
    }
  }
}

/// The secant method on the slope, kept inside its bracket.
void LaneBatch::refine_peaks(std::size_t peak, Mask unfinished, Brackets& brackets, const double* ends) {
  constexpr int secant_rounds = 8;
  // As shares of the step: a bracket that has closed, and a last move after which the secant is good to about its
  // square.
  constexpr double closed = 1e-12, last_move = 1e-5;
  // As a share of the value: the change over a step at a slope that is as good as flat.
  constexpr double flat = 1e-4;
  double* share = block[Gauge::share];
  const auto next_guess = [](const Bracket& b, bool by_secant) {
    const double guess = b.newer - b.newer_slope * (b.newer - b.older) / (b.newer_slope - b.older_slope);
    return by_secant && guess >= b.low && guess <= b.high ? guess : (b.low + b.high) / 2;
  };
  for_each_lane(unfinished, [&](std::size_t lane) { share[lane] = next_guess(brackets[lane], true); });
  for (int round = 0; unfinished; ++round) {
    read_at_shares();
    for_each_lane(unfinished, [&](std::size_t lane) {
      Bracket& b = brackets[lane];
      const double tried = share[lane], slope = read[2 * peak + 1][lane], step = block[Gauge::step][lane];
      b = {slope > 0 ? tried : b.low, slope > 0 ? b.high : tried, b.newer, b.newer_slope, tried, slope};
      share[lane] = next_guess(b, round < secant_rounds);
      // At a kink the slope does not shrink, and the bracket has to close.
      const double move = share[lane] - tried, value = read[2 * peak][lane], gain = slope * move * step / 2;
      if (b.high - b.low > closed && !(std::abs(move) < last_move && std::abs(slope * step) <= flat * std::abs(value)))
        return;
      unfinished &= ~lane_bit(lane);
      const double time = block[Gauge::time][lane] + share[lane] * step;
      if (time <= ends[lane]) offer(peak, lane, value + gain, time);
    });
  }
}

}  // namespace epic::ode
