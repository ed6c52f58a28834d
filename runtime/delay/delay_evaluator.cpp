#include "runtime/delay/delay_evaluator.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"

namespace epic::delay {
namespace {

/// A signal that reads its own delay has converged once it changes by less than this share.
constexpr double signal_tolerance = 1e-13;

bool lag_varies(const Memory& memory) { return memory.argument->has(trait::time | trait::state | trait::memory); }

}  // namespace

DelayEvaluator::DelayEvaluator(const events::Dynamics& dynamics) : dynamics_(&dynamics) {
  for (const Memory& memory : dynamics.model.memories) {
    const Symbol& place = *memory.place->symbol;
    if (memory.kind == Memory::Kind::convolution) convolved_.push_back({&memory, size(), {size(), place.size()}});
    for (std::size_t i = 0; i < place.size(); ++i) {
      places_.push_back(place.offset + i);
      memories_.push_back(&memory);
    }
  }
  initial_.resize(size());
  present_.resize(size());
  jumps_.resize(size());
}

std::size_t DelayEvaluator::signal_at(std::size_t position) const {
  return static_cast<std::size_t>(std::ranges::lower_bound(places_, position) - places_.begin());
}

void DelayEvaluator::install(const double* results, Values& values) const {
  for (std::size_t i = 0; i < size(); ++i) values.parameters[places_[i]] = results[i];
}

void DelayEvaluator::read(const Values& values, double* results) const {
  for (std::size_t i = 0; i < size(); ++i) results[i] = values.parameters[places_[i]];
}

void DelayEvaluator::shape_kernels(const Values& now) {
  for (Convolved& each : convolved_) {
    if (each.kernel && std::ranges::all_of(
                           each.inputs, [&](const auto& input) { return now.parameters[input.first] == input.second; }))
      continue;
    each.inputs.clear();
    visit({each.memory->argument}, [&](Expr e) {
      for (std::size_t i = 0; e->symbol && i < e->symbol->size(); ++i)
        each.inputs.emplace_back(e->symbol->offset + i, now.parameters[e->symbol->offset + i]);
      return true;
    });
    each.kernel.emplace(dynamics_->model, *each.memory, now.parameters);
    each.kernel->up_to(dynamics_->model.timeline.end - dynamics_->model.timeline.start);
  }
}

double DelayEvaluator::delayed(std::size_t signal, double t, double lag, int side,
                               const events::PolynomialPiece* current) const {
  if (lag < 0) {
    fail(Code::not_a_number, memories_[signal]->span,
         fmt::format("at {}, the lag is {}: the future cannot be read", moment_name(dynamics_->model.timeline, t),
                     rounded_number(lag)));
  }
  const double then = t - lag, leaning = then + side * same_breaking_point * (std::abs(t) + lag);
  if (std::isnan(lag)) return lag;
  if (!(leaning >= *start_)) return memories_[signal]->kind == Memory::Kind::arrivals ? 0 : initial_[signal];
  if (history_.pieces().empty() || leaning > history_.pieces().back().to)
    return current ? current->at(then, signal) : present_[signal];
  const events::PolynomialPiece& piece = history_.pieces()[history_.piece_at(leaning)];
  return piece.at(std::clamp(then, piece.from, piece.to), signal);
}

std::vector<double> DelayEvaluator::refresh(Values& now) {
  constexpr int most_rounds = 200;
  if (!start_) start_ = now.time;
  shape_kernels(now);
  std::vector<double> results = jumps_, signals = dynamics_->at(now).signals(now.banks());
  for (Convolved& each : convolved_) each.past.add(history_, *each.kernel, now.time, &results[each.first]);
  // A signal may read its own delay, which at the start is its own value.
  for (int round = 0;; ++round) {
    std::copy_n(signals.begin(), size(), present_.begin());
    std::ranges::replace_if(present_, [](double x) { return !std::isfinite(x); }, 0.0);
    if (history_.pieces().empty()) initial_ = present_;
    for (std::size_t i = 0; i < size(); ++i) {
      if (memories_[i]->kind != Memory::Kind::convolution)
        results[i] = delayed(i, now.time, signals[size() + i], 1, nullptr);
    }
    install(results.data(), now);
    const std::vector<double> before = std::exchange(signals, dynamics_->at(now).signals(now.banks()));
    const auto unconverged = std::ranges::mismatch(signals, before, [](double a, double b) {
                               return !std::isfinite(a) || std::abs(a - b) <= signal_tolerance * std::abs(a);
                             }).in1;
    if (unconverged == signals.end()) break;
    if (round == most_rounds) {
      fail(Code::solver_failed, memories_[static_cast<std::size_t>(unconverged - signals.begin()) % size()]->span,
           fmt::format("at {}, this depends on its own value and does not settle",
                       moment_name(dynamics_->model.timeline, now.time)));
    }
  }
  fixed_lags_.clear();
  for (std::size_t i = 0; i < size(); ++i) {
    const double lag = signals[size() + i];
    if (!lag_varies(*memories_[i]) && lag > 0 && lag < infinity) fixed_lags_.push_back(lag);
  }
  for (const Convolved& each : convolved_) std::ranges::copy(each.kernel->breaks(), std::back_inserter(fixed_lags_));
  std::ranges::sort(fixed_lags_);
  fixed_lags_.erase(std::ranges::unique(fixed_lags_).begin(), fixed_lags_.end());
  return signals;
}

void DelayEvaluator::plan(double from, double to) {
  past_parts_.clear();
  for (std::size_t node = 0; node < StepNodes::count; ++node)
    past_parts_.insert(past_parts_.end(), jumps_.begin(), jumps_.end());
  for (Convolved& each : convolved_) {
    for (std::size_t node = 0; node < StepNodes::count; ++node) {
      const double t = from + (to - from) * radau_nodes().points[node];
      each.past.add(history_, *each.kernel, t, &past_parts_[node * size() + each.first]);
      each.own_weights[node] = convolution_weights(*each.kernel, from, to, t);
    }
  }
}

void DelayEvaluator::at_node(std::size_t node, const events::PolynomialPiece& signals, const double* lags,
                             double* results) const {
  const double t = signals.from + (signals.to - signals.from) * radau_nodes().points[node];
  for (std::size_t i = 0; i < size(); ++i) {
    if (memories_[i]->kind != Memory::Kind::convolution)
      results[i] = delayed(i, t, lags[i], node + 1 == StepNodes::count ? -1 : 0, &signals);
  }
  for (const Convolved& each : convolved_) {
    for (std::size_t i = each.first; i < each.first + each.memory->place->symbol->size(); ++i) {
      results[i] = past_parts_[node * size() + i] + signals.combine(each.own_weights[node], i);
    }
  }
}

double DelayEvaluator::breaking_point_within(const double* start_lags, const events::PolynomialPiece& lags,
                                             double margin) const {
  double first = infinity;
  for (std::size_t i = 0; i < size(); ++i) {
    if (!lag_varies(*memories_[i])) continue;
    double t = lags.from, then = t - start_lags[i];
    for (std::size_t node = 0; node < StepNodes::count; ++node) {
      const double next = lags.from + (lags.to - lags.from) * radau_nodes().points[node];
      const double next_then = next - lags.values[node * size() + i];
      for (auto each = std::ranges::upper_bound(breaks_, std::min(then, next_then));
           each != breaks_.end() && *each <= std::max(then, next_then); ++each) {
        const double breaking_point = t + (next - t) * (*each - then) / (next_then - then);
        if (breaking_point > lags.from + margin && breaking_point < lags.to - margin)
          first = std::min(first, breaking_point);
      }
      t = next, then = next_then;
    }
  }
  return first;
}

void DelayEvaluator::note_break(double t, int generation) {
  if (generation == 0 && (breaks_.empty() || t > breaks_.back())) breaks_.push_back(t);
  // Each generation of breaking points is smoother than the last, and with many lags they multiply. The error control
  // finds the later ones.
  if (generation >= (fixed_lags_.size() <= 2 ? 8 : fixed_lags_.size() <= 6 ? 3 : 1)) return;
  for (const double lag : fixed_lags_) {
    const double breaking_point = t + lag, slack = same_breaking_point * (std::abs(t) + lag);
    auto near = breaking_points_.lower_bound(breaking_point - slack);
    if (near == breaking_points_.end() || near->first > breaking_point + slack)
      near = breaking_points_.emplace(breaking_point, generation + 1).first;
    near->second = std::min(near->second, generation + 1);
  }
}

double DelayEvaluator::next_breaking_point(double now) {
  while (!breaking_points_.empty() && breaking_points_.begin()->first <= now + same_breaking_point * std::abs(now)) {
    const auto [time, generation] = *breaking_points_.begin();
    breaking_points_.erase(breaking_points_.begin());
    note_break(time, generation);
  }
  return breaking_points_.empty() ? infinity : breaking_points_.begin()->first;
}

}  // namespace epic::delay
