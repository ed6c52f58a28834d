#include "runtime/events/latches.hpp"

namespace epic::events {
namespace {

/// A delayed value is read afresh at each break, and may then differ by the solver's error. Sliding must have ended by
/// more than that, or it would go on.
constexpr double least_share_with_memory = -1e-6;

bool differ(double a, double b) { return a != b && !(std::isnan(a) && std::isnan(b)); }

/// How far an argument is from changing its latch.
double margin(const passes::Switch& each, double latch, double argument) {
  return each.kind == passes::Switch::Kind::sign ? std::abs(argument)
                                                 : std::min(argument - latch, latch + 1 - argument);
}

}  // namespace

Latches::Latches(const Dynamics& dynamics)
    : dynamics_(&dynamics), stops_(dynamics.piecewise.switches.size(), -infinity) {
  for (const passes::Switch& each : dynamics.piecewise.switches) {
    if (!each.follows_solution()) continue;
    for (std::size_t i = 0; i < each.latch->symbol->size(); ++i)
      followers_.emplace_back(&each, each.latch->symbol->offset + i);
  }
}

void Latches::read_all(const Values& values,
                       const std::function<void(const passes::Switch&, std::size_t, double)>& use) {
  for (const passes::Switch& each : dynamics_->piecewise.switches) {
    if (!each.follows_solution())
      locator_.read(each, values, [&](std::size_t position, double setting) { use(each, position, setting); });
  }
  const std::vector<double> arguments = dynamics_->at(values).switch_arguments(values.banks());
  for (std::size_t i = 0; i < followers_.size(); ++i) {
    if (is_held(i, arguments[i])) continue;
    use(*followers_[i].first, followers_[i].second, followers_[i].first->setting_for(arguments[i]));
  }
}

void Latches::update(Values& values) {
  // An outer switch reads the latches of inner ones, so this converges from the inside out.
  for (bool changed = true; std::exchange(changed, false);) {
    read_all(values, [&](const passes::Switch& each, std::size_t position, double setting) {
      if (!differ(std::exchange(values.parameters[position], setting), setting)) return;
      changed = true;
      last_changed_ = &each;
    });
  }
}

bool Latches::pass_through_zero(Values& values) {
  std::vector<std::size_t> flipped;
  read_all(values, [&](const passes::Switch& each, std::size_t position, double setting) {
    if (each.kind == passes::Switch::Kind::sign && setting * values.parameters[position] < 0)
      flipped.push_back(position);
  });
  for (const std::size_t position : flipped) values.parameters[position] = 0;
  return !flipped.empty();
}

bool Latches::is_at_left_limit(const Values& values) const {
  return std::ranges::any_of(dynamics_->piecewise.switches, [&](const passes::Switch& each) {
    const Symbol& latch = *each.latch->symbol;
    const double* first = &values.parameters[latch.offset];
    return each.kind == passes::Switch::Kind::sign && !each.follows_solution() &&
           std::count(first, first + latch.size(), 0.0) > 0;
  });
}

double Latches::next_stop(const Values& values, double until) {
  const std::vector<passes::Switch>& switches = dynamics_->piecewise.switches;
  const double end = until;
  for (std::size_t i = 0; i < switches.size(); ++i) {
    if (switches[i].follows_solution()) continue;
    // What is known of a switch that reads other latches holds only until one of those moves.
    if (switches[i].argument->has(trait::latch)) {
      stops_[i] = locator_.next_change(switches[i], values, until);
    } else if (stops_[i] <= values.time) {
      stops_[i] = locator_.next_change(switches[i], values, end);
    }
    until = std::min(until, stops_[i]);
  }
  return until;
}

bool Latches::is_stale(const Values& values) {
  arguments_.resize(followers_.size());
  dynamics_->switch_arguments(values.banks(), arguments_.data());
  for (std::size_t i = 0; i < followers_.size(); ++i) {
    if (differ(followers_[i].first->setting_for(arguments_[i]), values.parameters[followers_[i].second])) return true;
  }
  return false;
}

Latches::Sample Latches::take(double t, const Sampler& sample) {
  const Values& values = sample(t);
  Sample taken{t, dynamics_->at(values).switch_arguments(values.banks()), false};
  held_.resize(followers_.size());
  for (std::size_t i = 0; i < followers_.size(); ++i) {
    held_[i] = values.parameters[followers_[i].second];
    double& argument = taken.arguments[i];
    if (slides(i)) {
      const double* shares = &values.parameters[holds[i].shares];
      const double room =
          std::min(shares[0], shares[1]) - (dynamics_->model.memories.empty() ? least_share : least_share_with_memory);
      taken.crossed |= !(room > 0) || !is_held(i, argument);
      argument = room;
    } else if (is_held(i, argument)) {
      argument = holds[i].level;
    } else {
      taken.crossed |= differ(followers_[i].first->setting_for(argument), held_[i]);
    }
  }
  return taken;
}

/// Whether some argument turns round between the samples, near enough to its threshold to have touched it.
bool Latches::may_cross_and_return(const Sample& a, const Sample& middle, const Sample& b) const {
  for (std::size_t i = 0; i < followers_.size(); ++i) {
    const double left = a.arguments[i], centre = middle.arguments[i], right = b.arguments[i];
    const double bend = std::abs(left + right - 2 * centre);
    if (std::abs(right - left) >= 4 * bend) continue;
    for (const double argument : {left, centre, right}) {
      if ((slides(i) ? argument : margin(*followers_[i].first, held_[i], argument)) < bend) return true;
    }
  }
  return false;
}

std::optional<double> Latches::scan(const Sample& a, const Sample& b, int depth, const Sampler& sample) {
  constexpr int deepest_search = 8, deepest_bisection = 80;
  const double t = a.time + (b.time - a.time) / 2;
  if (t <= a.time || t >= b.time || depth == deepest_bisection) return b.crossed ? std::optional(b.time) : std::nullopt;
  const Sample middle = take(t, sample);
  const bool doubtful = depth < deepest_search && may_cross_and_return(a, middle, b);
  if (middle.crossed || doubtful) {
    if (const auto found = scan(a, middle, depth + 1, sample)) return found;
  }
  return b.crossed || doubtful ? scan(middle, b, depth + 1, sample) : std::nullopt;
}

std::optional<double> Latches::first_crossing(double from, double to, const Sampler& sample) {
  if (followers_.empty() || to <= from) return std::nullopt;
  const Sample start = take(from, sample);
  return scan(start, take(to, sample), 0, sample);
}

}  // namespace epic::events
