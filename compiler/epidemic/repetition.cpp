#include "compiler/epidemic/repetition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/expand.hpp"

namespace epic::epidemic {
namespace {

/// The far future is this many doublings of the run away: far enough for a tail like 1/√t to have gone.
constexpr int doublings_to_far_future = 80;
/// Between 0 and 1, and no simple fraction of a period or of a compartment.
constexpr double golden_share = 0.6180339887498949;

/// The least time that is a whole number of each period, if it is short enough to mean anything.
std::optional<double> common_period(const std::set<double>& periods) {
  // Periods that match more closely than this are written to match. The longest common period allows for weeks within
  // years of 365.25 days.
  constexpr double mismatch = 1e-10;
  constexpr int most_repeats = 400;
  const double longest = *periods.rbegin();
  for (int repeats = 1; repeats <= most_repeats; ++repeats) {
    const auto fits = [&](double period) {
      const double count = repeats * longest / period;
      return std::abs(count - std::round(count)) <= mismatch * count;
    };
    if (std::ranges::all_of(periods, fits)) return repeats * longest;
  }
  return std::nullopt;
}

bool is_point(Interval range) { return range.low == range.high; }

}  // namespace

/// The model's rules at one set of values.
class Repetition::Reading {
 public:
  Reading(Repetition& whole, Values values, bool is_past_onset)
      : whole_(whole),
        model_(whole.model_),
        is_past_onset_(is_past_onset),
        now_(values.time),
        span_(std::max(model_.timeline.end - model_.timeline.start, 1.0)),
        values_(std::move(values)),
        value_({}, whole.context_),
        bounds_({}, whole.context_) {
    if (Coincidences known = coincidences(model_, values_); known != whole.known_)
      whole.known_ = std::move(known), whole.cancels_.clear();
    // Rules are tried at a state in which nothing is empty and nothing cancels.
    values_.state.resize(model_.state_size);
    for (std::size_t i = 0; i < values_.state.size(); ++i)
      values_.state[i] = std::abs(values_.state[i]) + std::fmod(golden_share * static_cast<double>(i + 1), 1.0);
    values_.parameters.resize(model_.tables.size() + 1);
    for (const Memory& memory : model_.memories)
      std::fill_n(&values_.parameters[memory.place->symbol->offset], memory.place->symbol->size(), 1.0);
    value_.use(values_.banks());
    bounds_.use(values_.banks());
  }

  Schedule read() {
    schedule_.late = moment(doublings_to_far_future);
    for (const Rule& rule : whole_.rules_) {
      if (rule.is_ramp && lasts(rule)) find_limit(rule);
    }
    set_clocks(now_, schedule_.late);
    bounds_.override_element = [this](Expr e) -> std::optional<Interval> {
      if (e->symbol->bank == Bank::state || e->has(trait::memory)) return Interval(0, infinity);
      const bool is_open = e->symbol->bank == Bank::time || changing_.contains(e->symbol) ||
                           (!is_past_onset_ && (e->symbol->traits & trait::latch));
      return is_open ? std::optional(Interval(-infinity, infinity)) : std::nullopt;
    };
    find_changing_parameters();
    for (const Rule& rule : whole_.rules_) {
      if (lasts(rule) && (!rule.event || !rule.event->once)) collect_waves(rule.value, false);
    }
    for (const Event& event : model_.events) collect_period(event);
    schedule_.recurs |= !periods_.empty();
    if (!schedule_.recurs || !schedule_.irregularity.empty()) return schedule_;
    const std::optional<double> period = common_period(periods_);
    if (!period) {
      std::vector<std::string> names;
      for (const double each : periods_) names.push_back(rounded_number(each, 10));
      schedule_.irregularity = fmt::format("its periods, {}, have no common multiple", listed(names));
      return schedule_;
    }
    schedule_.period = *period;
    schedule_.shortest = *periods_.begin();
    find_onset();
    return schedule_;
  }

 private:
  [[nodiscard]] double moment(int doublings) const {
    return std::max(model_.timeline.start, 0.0) + std::ldexp(span_, doublings);
  }

  void set_clocks(double time, double late) {
    values_.time = time;
    values_.parameters.back() = late;
    value_.forget();
    bounds_.forget();
  }

  template <class Test>
  bool at_all_levels(Shape shape, const Test& test) {
    bool holds = true;
    bounds_.for_each(*model_.pool, shape, [&] { holds = holds && test(); });
    return holds;
  }

  bool is_endless(const Event& event) {
    bool endless = false;
    if (!event.period) return false;
    value_.for_each(*model_.pool, event.loops, [&] {
      endless |= std::isfinite(value_(event.first)) && (!event.last || value_(event.last) == infinity);
    });
    return endless;
  }
  bool lasts(const Event& event) { return event.condition ? !event.once : is_endless(event); }
  bool lasts(const Rule& rule) { return !rule.event || lasts(*rule.event); }

  /// The size of a rule with its ramps at `late`, over its levels and two phases of its waves.
  double size_at(const Rule& rule, double late) {
    double sum = 0;
    for (const double phase : {golden_share, golden_share * golden_share}) {
      set_clocks(now_ + phase * span_, late);
      value_.for_each(*model_.pool, rule.value->shape, [&] { sum += std::abs(value_(rule.value)); });
    }
    return sum;
  }

  /// Whether a rule is as near its limit by `late` as the threshold is accurate.
  bool has_arrived(const Rule& rule, double late, double limit) {
    constexpr double accuracy = 1e-9;
    // A rule that fades away is judged against what it once was.
    const double early = std::fmax(size_at(rule, model_.timeline.start + golden_share), size_at(rule, moment(-1)));
    return std::abs(size_at(rule, late) - limit) <= accuracy * std::fmax(limit, early);
  }

  void find_limit(const Rule& rule) {
    // A ramp such as exp(t)/(1 + exp(t)) has no value in the far future, though it has a limit.
    constexpr int fewest_doublings = -8;
    int doublings = doublings_to_far_future;
    while (doublings > fewest_doublings &&
           (moment(doublings) > schedule_.late || !std::isfinite(size_at(rule, moment(doublings)))))
      --doublings;
    schedule_.late = moment(doublings);
    if (!has_arrived(rule, golden_share * schedule_.late, size_at(rule, schedule_.late)))
      schedule_.irregularity = fmt::format("the trend on {} never ends", rule.span.line_name());
  }

  void find_changing_parameters() {
    std::vector<std::pair<const Event*, const Action*>> settings;
    for (const Event& event : model_.events) {
      if (is_past_onset_ && !lasts(event)) continue;
      for (const Action& action : event.actions) {
        if (action.target->symbol->bank != Bank::parameter) continue;
        settings.emplace_back(&event, &action);
        changing_.insert(action.target->symbol);
      }
    }
    std::unordered_set<const Symbol*> changed;
    for (const auto& [event, action] : settings) {
      const Expr target = action->target, value = whole_.clocks_(action->value);
      const bool keeps =
          replace(action->value, whole_.known_) == target || at_all_levels(event->loops | action->loops, [&] {
            const auto at = bounds_.position(target);
            return !at || (is_point(bounds_(value)) && bounds_(value).low == values_.parameters[*at]);
          });
      if (!keeps) changed.insert(target->symbol);
    }
    changing_ = std::move(changed);
    bounds_.forget();
  }

  /// As in `if term then a else b` or `a*term + b*(1 - term)`, where `a` equals `b`.
  bool cancels(Expr e) {
    if (whole_.known_.empty() || (e->op != Op::select && (e->op != Op::add || e->has(trait::state)))) return false;
    const auto [entry, is_new] = whole_.cancels_.try_emplace(e);
    if (is_new) {
      const Expr plain = unnamed(replace(e, whole_.known_));
      entry->second = !(e->op == Op::add ? expand(plain) : plain)->has(trait::time);
    }
    return entry->second;
  }

  void note_period(Expr period, double share) {
    bool is_steady = true;
    bounds_.for_each(*model_.pool, period->shape, [&] { is_steady &= is_point(bounds_(period)); });
    value_.for_each(*model_.pool, period->shape, [&] {
      if (const double length = share * std::abs(value_(period)); length > 0 && length < infinity)
        periods_.insert(length);
    });
    if (is_steady || !is_past_onset_) return;
    schedule_.recurs = true;
    schedule_.irregularity = "the length of its cycle keeps changing";
  }

  /// `is_even` says that the sign of `e` does not matter, which halves the period of a sine.
  void collect_waves(Expr e, bool is_even) {
    if (!e->has(trait::time) || !seen_.emplace(e, is_even).second) return;
    if (at_all_levels(e->shape, [&] { return is_point(bounds_(e)); }) || cancels(e)) return;
    const auto is_call = [&](Function function) { return e->op == Op::call && e->function == function; };
    if (const auto wave = whole_.clocks_.periods.find(e); wave != whole_.clocks_.periods.end())
      note_period(wave->second, is_even && (is_call(Function::sin) || is_call(Function::cos)) ? 0.5 : 1);
    if (e->op == Op::select && !e->args[0]->shape && is_point(bounds_(e->args[0])))
      return collect_waves(e->args[bounds_(e->args[0]).low != 0 ? 1 : 2], is_even);
    const bool evens = is_call(Function::abs) ||
                       (e->op == Op::power && e->args[1]->is_constant() && std::fmod(e->args[1]->value, 2) == 0) ||
                       (is_even && (e->op == Op::named || e->op == Op::multiply));
    for (Expr arg : e->args) collect_waves(arg, evens);
  }

  bool has_effect(const Event& event, const Action& action) {
    if (!whole_.matters(action.target) && !(action.source && whole_.matters(action.source))) return false;
    if (action.target->symbol->bank == Bank::parameter) return changing_.contains(action.target->symbol);
    const Expr change = whole_.clocks_(action.source ? action.value : expand(subtract(action.value, action.target)));
    return !at_all_levels(event.loops | action.loops,
                          [&] { return is_point(bounds_(change)) && bounds_(change).low == 0; });
  }

  void collect_period(const Event& event) {
    if (!lasts(event) || std::ranges::none_of(event.actions, [&](const Action& a) { return has_effect(event, a); }))
      return;
    // The dates of a calendar event come back only with the leap years.
    if (event.months)
      return note_period(event.period, std::lcm(event.months, static_cast<int>(months_in_leap_cycle)) /
                                           static_cast<double>(event.months));
    if (event.period) return note_period(event.period, 1);
    // As in `when t >= next: next = next + 365`.
    const auto is_put_off = [&](Expr e) {
      return whole_.clocks_.thresholds.contains(e) && std::ranges::any_of(event.actions, [&](const Action& action) {
               return reads(e, action.target->symbol) && action.target->symbol->bank == Bank::parameter;
             });
    };
    if (!contains(whole_.clocks_(event.condition), is_put_off)) return;
    schedule_.recurs = true;
    schedule_.irregularity =
        fmt::format("the event on {} sets its own next time; write it with `every`", event.span.line_name());
  }

  void find_onset() {
    // A slow ramp is followed for this many periods, and then put at its limit. Only a state that never forgets its
    // past could tell the difference.
    constexpr double longest_ramp = 200;
    constexpr int fewest_doublings = -6;
    double& onset = schedule_.onset = now_;
    for (const Series& series : model_.series) onset = std::max(onset, series.times.back());
    for (const Event& event : model_.events) {
      if (event.condition) continue;
      value_.for_each(*model_.pool, event.loops, [&] {
        for (Expr time : {event.first, event.last}) {
          if (time && std::isfinite(value_(time))) onset = std::max(onset, value_(time));
        }
      });
    }
    for (const Rule& rule : whole_.rules_) {
      if (!rule.is_ramp || !lasts(rule) || is_past_onset_) continue;
      const double limit = size_at(rule, schedule_.late);
      int doublings = 0;
      while (moment(doublings) < longest_ramp * schedule_.period && moment(doublings + 1) < schedule_.late &&
             !has_arrived(rule, moment(doublings), limit))
        ++doublings;
      onset = std::max(onset, std::min(moment(doublings), schedule_.late));
    }
    bounds_.override_element = [&](Expr e) {
      return e->symbol->bank == Bank::time ? std::optional(Interval(onset, schedule_.late)) : std::nullopt;
    };
    const auto is_settled = [&](Expr threshold) {
      return at_all_levels(threshold->shape, [&] { return is_point(bounds_(threshold)); });
    };
    for (int doublings = fewest_doublings; onset < schedule_.late; onset = std::max(onset, moment(doublings++))) {
      set_clocks(now_, 0);
      if (std::ranges::all_of(whole_.clocks_.thresholds, is_settled)) break;
    }
  }

  Repetition& whole_;
  const Model& model_;
  bool is_past_onset_;
  double now_, span_;
  Values values_;
  Evaluator value_;
  /// Over all times and states, and all values of the `changing_` parameters.
  IntervalEvaluator bounds_;
  std::unordered_set<const Symbol*> changing_;
  std::set<std::pair<Expr, bool>> seen_;
  std::set<double> periods_;
  Schedule schedule_;
};

Repetition::Repetition(const Model& model, const Context& context)
    : model_(model),
      context_(context),
      late_(element(*model.pool, model.pool->add_symbol({"late", Bank::parameter, model.tables.size()}))),
      clocks_(late_),
      read_(arrays_read(model)) {
  const auto add_rule = [&](Expr value, const Span& span, const Event* event) {
    if (!value->has(trait::time)) return;
    Rule& rule = rules_.emplace_back(Rule{clocks_(value), span, event});
    visit({rule.value}, [&](Expr e) {
      rule.is_ramp |= e == clocks_.slow_time;
      return e->has(trait::time) && !clocks_.thresholds.contains(e);
    });
  };
  const auto is_felt = [&](const End& end) { return matters(end.place); };
  for (const Flow& flow : model.flows) {
    if (std::ranges::none_of(flow.sources, is_felt) && std::ranges::none_of(flow.targets, is_felt)) continue;
    add_rule(flow.rate, flow.span, nullptr);
    for (const auto* ends : {&flow.sources, &flow.targets}) {
      for (const End& end : *ends) add_rule(multiply(end.count, flow.rate), flow.span, nullptr);
    }
  }
  for (const auto& [store, span] : model.equations) {
    if (matters(store.target)) add_rule(store.value, span, nullptr);
  }
  for (const Memory& memory : model.memories) {
    if (!read_.contains(memory.place->symbol)) continue;
    add_rule(memory.signal, memory.span, nullptr);
    if (memory.argument) add_rule(memory.argument, memory.span, nullptr);
  }
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      if (!matters(action.target) && !(action.source && matters(action.source))) continue;
      add_rule(action.value, event.span, &event);
      if (event.condition) add_rule(event.condition, event.span, &event);
    }
  }
  std::set<std::pair<Expr, const Event*>> distinct;
  std::erase_if(rules_, [&](const Rule& rule) { return !distinct.emplace(rule.value, rule.event).second; });
}

bool Repetition::matters(Expr place) const { return read_.contains(place->symbol); }

bool Repetition::may_recur() const {
  return !clocks_.periods.empty() || std::ranges::any_of(model_.events, &Event::period) ||
         std::ranges::any_of(rules_, &Rule::event);
}

Schedule Repetition::operator()(const Values& values, bool is_past_onset) {
  if (!may_recur() && std::ranges::none_of(rules_, &Rule::is_ramp)) return {};
  return Reading(*this, values, is_past_onset).read();
}

std::unordered_set<const Symbol*> arrays_read(const Model& model) {
  Exprs roots;
  for (const Flow& flow : model.flows) {
    roots.push_back(flow.rate);
    for (const auto* ends : {&flow.sources, &flow.targets}) {
      for (const End& end : *ends) roots.push_back(end.count);
    }
  }
  for (const Equation& equation : model.equations) roots.push_back(equation.store.value);
  for (const Memory& memory : model.memories) roots.insert(roots.end(), {memory.signal, memory.argument});
  for (const Event& event : model.events)
    roots.insert(roots.end(), {event.condition, event.first, event.period, event.last});
  std::erase(roots, nullptr);
  std::unordered_set<const Symbol*> read;
  // What an action reads counts only if its target does, so that `year = year + 1` alone is a record.
  while (!roots.empty()) {
    const std::size_t before = read.size();
    visit(std::exchange(roots, {}), [&](Expr e) {
      if (e->symbol) read.insert(e->symbol);
      return true;
    });
    if (read.size() == before) break;
    for (const Event& event : model.events) {
      for (const Action& action : event.actions) {
        if (!read.contains(action.target->symbol) && !(action.source && read.contains(action.source->symbol))) continue;
        roots.push_back(action.value);
        if (action.source) roots.push_back(action.source);
      }
    }
  }
  return read;
}

}  // namespace epic::epidemic
