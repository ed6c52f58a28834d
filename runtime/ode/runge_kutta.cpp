#include "runtime/ode/runge_kutta.hpp"

#include "compiler/codegen/dormand_prince.hpp"

namespace epic::ode {
namespace {

/// Gives the metrics of a sweep about eight digits.
constexpr double default_tolerance = 1e-9;
/// A step below these shares of the time and of the run is stuck.
constexpr double stuck_share_of_time = 1e-13, stuck_share_of_run = 1e-30;

}  // namespace

StepBlock::StepBlock(const codegen::CompiledStep& code, const Tolerances& tolerances, double time_scale)
    : layout(code.layout),
      code_(code),
      tolerances_(tolerances),
      time_scale_(time_scale),
      memory_(layout.total()),
      numbers_(memory_.data()) {
  std::fill_n((*this)[Array::floors], layout.stride(), infinity);
  std::fill_n((*this)[Gauge::relative_tolerance], layout.lanes, tolerances.relative.value_or(default_tolerance));
  std::fill_n((*this)[Gauge::longest_step], layout.lanes, infinity);
}

double* StepBlock::end_slopes() { return numbers_ + layout.at(Array::slopes, dormand_prince::end_stage); }

void StepBlock::begin(std::size_t lane, const Values& start, std::size_t controlled) {
  controlled = std::min(controlled, layout.size);
  double scale = 0;
  for (std::size_t i = 0; i < controlled; ++i) scale = std::max(scale, std::abs(start.state[i]));
  const double first = tolerances_.absolute.value_or(ErrorFloors::first_floor * (scale > 0 ? scale : 1));
  const bool follows_down = !tolerances_.absolute && controlled <= ErrorFloors::most_followed_down;
  (*this)[Gauge::deepest_floor][lane] = follows_down ? ErrorFloors::deepest_floor : first;
  for (std::size_t i = 0; i < controlled; ++i) (*this)[Array::floors][i * layout.lanes + lane] = first;
  (*this)[Gauge::next_step][lane] = time_scale_ / 400;
  resume(lane, start);
}

void StepBlock::resume(std::size_t lane, const Values& now) {
  for (std::size_t i = 0; i < layout.size; ++i) (*this)[Array::state][i * layout.lanes + lane] = now.state[i];
  (*this)[Gauge::time][lane] = now.time;
  (*this)[Gauge::accepted][lane] = 0;
  *(*this)[Gauge::fresh] = 1;
}

void StepBlock::call(codegen::Kernel::Code code, const double* parameters) {
  Banks banks;
  banks[Bank::parameter] = const_cast<double*>(parameters);
  banks[Bank::scratch] = numbers_;
  code(banks.data.data());
}

void StepBlock::attempt(const double* parameters) {
  call(code_.attempt, parameters);
  interpolated_ = false;
}

void StepBlock::sample(const double* parameters) {
  if (!std::exchange(interpolated_, true)) call(code_.interpolate, parameters);
  call(code_.sample, parameters);
}

void StepBlock::sample(const double* parameters, std::size_t lane, double t, Values& values) {
  const double from = (*this)[Gauge::time][lane];
  Array source = t <= from || (*this)[Gauge::accepted][lane] == 0 ? Array::state : Array::next_state;
  if (source == Array::next_state && t < (*this)[Gauge::reached][lane]) {
    (*this)[Gauge::share][lane] = (t - from) / (*this)[Gauge::step][lane];
    sample(parameters);
    source = Array::sampled_state;
  }
  values.time = t;
  for (std::size_t i = 0; i < layout.size; ++i) values.state[i] = (*this)[source][i * layout.lanes + lane];
}

/// The step times the Jacobian's spectral radius, from the two stages at the end of the step (Hairer & Wanner 1996).
double StepBlock::stiffness(std::size_t lane) {
  using dormand_prince::end_stage;
  double apart = 0, slopes_apart = 0;
  for (std::size_t i = lane; i < layout.size * layout.lanes; i += layout.lanes) {
    const auto slope = [&](int stage) {
      return numbers_[layout.at(Array::slopes, static_cast<std::size_t>(stage)) + i];
    };
    double gap = 0;
    for (const auto& [stage, weight] : dormand_prince::rows()[end_stage]) gap += weight * slope(stage);
    for (const auto& [stage, weight] : dormand_prince::rows()[end_stage - 1]) gap -= weight * slope(stage);
    apart = std::max(apart, std::abs(gap));
    slopes_apart = std::max(slopes_apart, std::abs(slope(end_stage) - slope(end_stage - 1)));
  }
  return apart > 0 ? slopes_apart / apart : 0;
}

bool StepBlock::should_give_up(std::size_t lane, double horizon, std::size_t attempts) {
  // A solve by CVODE costs about as much as this many steps.
  constexpr double worth_switching = 5000;
  constexpr std::size_t most_attempts = 2'000'000;
  const double time = (*this)[Gauge::time][lane], step = (*this)[Gauge::next_step][lane];
  if (!(step > stuck_share_of_time * std::abs(time) + stuck_share_of_run * time_scale_) || attempts > most_attempts)
    return true;
  const double steps_left = (horizon - time) / step;
  if (steps_left < worth_switching) return false;
  // The method is stable up to 6, but its error estimate holds a stiff system's steps well short of that.
  return stiffness(lane) > 1.5 || (attempts > worth_switching && steps_left > most_attempts);
}

void RungeKutta::restart(Values& now) { attempts_ == 0 ? block_.begin(0, now, controlled_) : block_.resume(0, now); }

double RungeKutta::step(double stop) {
  using Gauge = codegen::StepLayout::Gauge;
  const FlushToZero fast;
  *block_[Gauge::stop] = stop;
  do {
    block_.attempt(parameters_.data());
    ++attempts_;
    if (attempts_ % StepBlock::review_interval == 0 && block_.should_give_up(0, horizon_, attempts_)) {
      const double* state = block_[codegen::StepLayout::Array::state];
      throw StepFailure{StepFailure::Cause::too_many, *block_[Gauge::time], {state, state + block_.layout.size}, 0};
    }
  } while (*block_[Gauge::accepted] == 0);
  return *block_[Gauge::reached];
}

}  // namespace epic::ode
