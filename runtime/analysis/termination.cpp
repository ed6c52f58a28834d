#include "runtime/analysis/termination.hpp"

#include <numeric>
#include <utility>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::analysis {
namespace {

/// Over a doubling of the time, an endemic state changes by less than the first share, and infection for life by less
/// than the second, with new cases below the third.
constexpr double endemic_tolerance = 1e-6, lifelong_tolerance = 1e-10, no_new_cases = 1e-9;
/// An element below this share of all the infected is held to an absolute tolerance instead.
constexpr double minor_share = 1e-6;
/// Two estimates of a limit agree within the first share. A term that changes by less than the second is solver noise.
constexpr double limit_tolerance = 3e-6, term_noise = 1e-9;

}  // namespace

double counted_infections(const Vector& state, std::size_t first_counter) {
  return std::accumulate(state.begin() + static_cast<std::ptrdiff_t>(first_counter), state.end(), 0.0);
}

Diagnostic search_stopped(const Timeline& timeline, double time, const Span& span) {
  if (time >= timeline.start + last_horizon)
    return {Code::undecided_ending, span, "the infection fades too slowly for its end to be found"};
  return {Code::undecided_ending, span,
          fmt::format("the infection is still there at {}, where the search for its end stopped",
                      moment_name(timeline, std::floor(time))),
          fmt::format("a later {} follows it further", option("until"))};
}

TriggerLog::TriggerLog(const Model& model) : last_firing_(model.timeline.start) {
  for (const Event& event : model.events) {
    if (event.condition) live_.insert(&event);
  }
}

void TriggerLog::note(const Event& event, double time) {
  if (event.condition) last_firing_ = time;
  if (event.once && !event.loops) live_.erase(&event);
}

void Standstill::observe(const Values& now, double infected) {
  if (now.time < next_look_) return;
  next_look_ = start_ + 2 * (now.time - start_);
  const double growth = (now.time - start_) / (last_.time - start_);
  const Vector before = std::exchange(last_, now).state;
  if (before.empty()) return;
  const double cases = counted_infections(now.state, first_counter_) - counted_infections(before, first_counter_);
  const auto stands = [&](const epidemic::Vertices& states, double tolerance) {
    return std::ranges::all_of(epidemic::positions_of(states), [&](std::size_t i) {
      return i >= first_counter_ ||
             std::abs(now.state[i] - before[i]) <= tolerance * (std::abs(before[i]) + minor_share * infected);
    });
  };
  // Either many generations have come and gone, or the infected are so for life.
  const bool is_endemic = cases > 100 * infected && (roles_.replenished || roles_.at_risk.empty());
  const bool is_still = is_endemic
                            ? stands(roles_.infected, endemic_tolerance) && stands(roles_.at_risk, endemic_tolerance)
                            : cases < no_new_cases * infected && stands(roles_.infected, lifelong_tolerance);
  duration_ = is_still && infected > 0 ? duration_ * growth : 1;
}

std::optional<Vector> TailLimit::add(const Vector& state) {
  next_look = start_ + 2 * (next_look - start_);
  Vector term = state;
  for (std::size_t level = 0;; ++level) {
    if (level == levels_.size()) levels_.emplace_back();
    std::vector<Vector>& terms = levels_[level];
    terms.push_back(term);
    if (terms.size() < 2) return std::nullopt;
    const Vector change = plus(term, -1, terms[terms.size() - 2]);
    bool agree = level > 0;
    for (std::size_t i = 0; i < term.size(); ++i) agree &= std::abs(change[i]) <= limit_tolerance * std::abs(term[i]);
    if (agree) return term;
    if (terms.size() < 3) return std::nullopt;
    for (std::size_t i = 0; i < term.size(); ++i) {
      const double ratio = change[i] / (terms[terms.size() - 2][i] - terms[terms.size() - 3][i]);
      if (!(std::abs(change[i]) <= term_noise * std::abs(term[i])))
        term[i] += ratio > 0 && ratio < 0.95 ? change[i] * ratio / (1 - ratio) : std::nan("");
    }
  }
}

}  // namespace epic::analysis
