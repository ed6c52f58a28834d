#include "runtime/analysis/outbreak.hpp"

#include <numeric>

#include "compiler/passes/slices.hpp"
#include "runtime/analysis/recurrence.hpp"
#include "runtime/analysis/self_checks.hpp"
#include "runtime/analysis/termination.hpp"
#include "runtime/simulate/peak_finder.hpp"

namespace epic::analysis {
namespace {

/// Past the model's own time span, the search stops after this many steps, or steps times states, or a quarter of
/// that if the end is not in sight.
constexpr std::size_t most_outbreak_steps = 200'000, most_outbreak_work = 100'000'000;
/// A step with a convolution, or with a delay, costs about as much as this many without.
constexpr std::size_t cost_of_convolution = 60, cost_of_delay = 40;

/// Prevalence past this many times the population grows without bound.
constexpr double unbounded_prevalence = 1e9;
/// Below this share of its level, an outbreak's end is in sight.
constexpr double waning_share = 1e-3;
/// A kernel's tail may fall too slowly to follow further than this share, which is all the digits that are promised.
constexpr double faded_share = 1e-6;
/// Infection that an event or a season may bring back must sink this much further than `level_when_gone`, which is as
/// far as the solver can follow it. In a large model that is less far: see `ErrorFloors`.
constexpr double deepest_trough = 1e-187, deepest_trough_if_large = 1e-12;
/// Below this, what is left of an infection may be the solver's error. In a large model it is a share of the people.
constexpr double lost_level = 1e8 * ode::ErrorFloors::deepest_floor, lost_share = 10 * ode::ErrorFloors::first_floor;
/// A run has stopped for good once it has stood still while the time grew by this factor, which shows up any slow
/// drain. That takes few steps, except with memory.
constexpr double lasting_standstill = 1e6;
/// A population below this share of its first size has long died out. They are counted now and then.
constexpr double extinct_share = 1e-40;
constexpr std::size_t steps_between_censuses = 16;
/// As a share of the largest initial value: a final value less negative than this is zero.
constexpr double final_rounding = 1e-12;

}  // namespace

OutbreakTracker::OutbreakTracker(const Model& model, Transmission& transmission, const Context& context)
    : original_(model),
      transmission_(transmission),
      context_(context),
      forcing_(epidemic::forcing_of(model)),
      changes_(model, context),
      counters_(with_infection_counters(passes::with_only_counts(model), transmission)),
      first_counter_(model.state_size) {
  const epidemic::Roles& roles = transmission.roles;
  const auto add_part = [&](epidemic::Vertices own) {
    epidemic::Vertices put_back = own;
    std::erase_if(own, [&](const epidemic::Vertex* vertex) { return transmission.graph.is_put_back(vertex); });
    std::erase_if(put_back, [&](const epidemic::Vertex* vertex) { return epidemic::is_among(vertex, own); });
    positions_.push_back(epidemic::positions_of(own));
    eliminated_.push_back(put_back.empty() ? nullptr : transmission.graph.amount_in(put_back));
  };
  epidemic::Vertices everyone;
  for (epidemic::Vertices members : roles.populations) {
    std::erase_if(members, [&](const epidemic::Vertex* vertex) { return !roles.is_infected(vertex); });
    everyone.insert(everyone.end(), members.begin(), members.end());
    if (roles.populations.size() > 1) add_part(members);
  }
  // Equations with nobody at risk have no population, and their infected are what there is.
  if (roles.populations.empty() && transmission.graph.laplace.stand_ins.empty()) everyone = roles.infected;
  add_part(everyone);
  dynamics_.emplace(model_, context);
}

bool OutbreakTracker::recovers_without_infection() const {
  const epidemic::Roles& roles = transmission_.roles;
  const auto& arcs = transmission_.graph.arcs;
  const auto is_control = [&](const epidemic::Vertex* vertex) {
    return vertex && roles.population_of(vertex) == roles.populations.size() &&
           std::ranges::any_of(arcs, [&](const epidemic::Arc& arc) {
             return roles.is_infected(arc.to) && reads(arc.rate, vertex->state->symbol);
           });
  };
  return roles.replenished || std::ranges::any_of(arcs, [&](const epidemic::Arc& arc) {
           return !roles.is_infected(arc.from) && !roles.is_infected(arc.to) &&
                  (roles.is_at_risk(arc.to) || is_control(arc.from) || is_control(arc.to));
         });
}

std::optional<OutbreakTerms> OutbreakTracker::plain() const {
  const epidemic::Roles& roles = transmission_.roles;
  if (forcing_ != epidemic::Forcing::none || !model_.memories.empty() || roles.replenished || roles.at_risk.empty())
    return std::nullopt;
  if (recovers_without_infection() || eliminated_.back()) return std::nullopt;
  const epidemic::CanonicalGraph& graph = transmission_.graph;
  const auto is_infected = [&](const epidemic::Vertex* vertex) { return roles.is_infected(vertex); };
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const epidemic::Arc& arc = graph.arcs[i];
    if (is_infected(arc.from) || !is_infected(arc.to)) continue;
    const epidemic::Drivers& drivers = roles.arcs[i].drivers;
    if (drivers.spontaneous || !std::ranges::all_of(drivers.states, is_infected) ||
        (!arc.from && roles.arcs[i].infects))
      return std::nullopt;
  }
  Pool& pool = *model_.pool;
  return OutbreakTerms{&model_, add(pool, counters_.places), add(pool, counters_.rates),
                       graph.amount_in(roles.infected), graph.amount_in(roles.everyone())};
}

double OutbreakTracker::infected(const Values& values, std::size_t part) const {
  double sum = eliminated_[part] ? values.of(eliminated_[part]) : 0;
  for (const std::size_t position : positions_[part]) sum += values.state[position];
  return sum;
}

/// One run, followed until the infection has gone for good, is shown to persist, or cannot be followed further.
class OutbreakTracker::Search {
 public:
  Search(OutbreakTracker& tracker, const Values& start, const Tolerances& tolerances)
      : run(*tracker.dynamics_, start, start.time + last_horizon, tolerances, tracker.context_),
        peaks(tracker.positions_.size()),
        tracker_(tracker),
        start_(start),
        tolerances_(tolerances) {
    run.on_event = [this](const Event& event, double time) { triggers_.note(event, time), changes_end_.reset(); };
  }

  /// Returns where the model goes once infection has gone, and puts the state at which it had into `ended`.
  std::optional<RestingState> operator()() {
    TailLimit tail(start_.time, std::max(span_end_, start_.time + 1));
    for (std::size_t step = 0, next_try = 0; run.advance(); ++step) {
      std::optional<Vector> limit;
      while (model_.age && !is_forced_ && !limit && tail.next_look <= run.to())
        limit = tail.add(run.sample(tail.next_look).state);
      take_readings();
      const Values& now = run.sample(run.to());
      if (prevalence_ > unbounded_prevalence * people_ && people_ > 0) return std::nullopt;
      if (step % steps_between_censuses == 0 && outlives_its_hosts(now)) return std::nullopt;
      const bool is_out_of_steps = step >= most_steps() && now.time >= span_end_;
      if (persists(now, is_out_of_steps)) return std::nullopt;
      if (is_out_of_steps) break;
      if (!(activity_ < 0.5 * busiest_)) limit.reset();
      if (is_under_way(now) && !limit) {
        next_try = 0;
        continue;
      }
      if (step < next_try && !limit) continue;
      ended = {now.time, limit.value_or(now.state), now.parameters};
      if (auto rest = final_state()) return rest;
      if (is_lost() && !is_changing(now)) return give_up_in_trough(now);
      // Each try settles the model without infection, which costs many steps.
      next_try = step + 20 + step / 8;
    }
    if (standstill_.duration() > 1) return std::nullopt;
    tracker_.undecided = search_stopped(model_.timeline, run.to(), roles_.infected[0]->state->span);
    return std::nullopt;
  }

  simulate::OdeSimulation run;
  std::vector<simulate::PeakFinder> peaks;
  Values ended;

 private:
  [[nodiscard]] std::size_t most_steps() const {
    const std::size_t cost = model_.age ? cost_of_convolution : model_.memories.empty() ? 1 : cost_of_delay;
    const bool is_waning = activity_ < waning_share * busiest_;
    return std::min(most_outbreak_steps / cost, most_outbreak_work / model_.state_size) /
           (is_waning || can_hide_ ? 1 : 4);
  }

  /// Without the counters.
  [[nodiscard]] Values own_part(Values values) const {
    values.state.resize(tracker_.first_counter_);
    return values;
  }

  Vector slope_at(Vector state) {
    state.resize(model_.state_size);
    Vector slope(state.size());
    const Values& now = run.sample(run.to());
    (*tracker_.dynamics_->at(now).rhs)(reading(now.time, state.data(), now.parameters.data()), slope.data());
    return slope;
  }

  void take_readings() {
    const Values& reached = run.sample(run.to());
    (*tracker_.dynamics_->at(reached).rhs)(reached.banks(), slope_.data());
    for (std::size_t part = 0; part < peaks.size(); ++part) {
      const auto level = [&](double t) { return tracker_.infected(run.sample(t), part); };
      // Looking inside a step costs more than taking it, and a smooth one that only rises or falls has no peak there.
      double trend = 0;
      for (const std::size_t position : tracker_.positions_[part]) trend += slope_[position];
      const double before = std::exchange(trends_[part], trend);
      if (is_smooth_ && !tracker_.eliminated_[part] && trend * before > 0) {
        peaks[part].offer({run.to(), level(run.to())});
      } else {
        peaks[part].observe(run.from(), run.to(), level);
      }
    }
    const Values& now = run.sample(run.to());
    for (std::size_t i = 0; i < met_.size(); ++i) {
      const std::size_t position = matrices_.positions()[i];
      if (position >= tracker_.first_counter_ || now.state[position] != 0) met_[i] = 1;
    }
    prevalence_ = tracker_.infected(now, peaks.size() - 1);
    // A reservoir or a kernel may hold infection when nobody has it, which then shows in the incidence.
    activity_ = std::abs(prevalence_) +
                (now.time - start_.time) * std::abs(counted_infections(slope_, tracker_.first_counter_));
    busiest_ = std::max(busiest_, activity_);
    if (activity_ != 0) last_activity_ = activity_;
  }

  /// Infinite if the rates never stop changing. An event may move it.
  double changes_end(const Values& now) {
    if (!changes_end_) changes_end_ = is_forced_ ? tracker_.changes_.end(now) : start_.time;
    return *changes_end_;
  }

  bool is_changing(const Values& now) {
    return (is_forced_ || !model_.memories.empty()) && (run.expects_events() || now.time < changes_end(now));
  }

  [[nodiscard]] bool is_lost() const { return last_activity_ < (is_large_ ? lost_share * people_ : lost_level); }

  bool recurs(const Values& now) {
    return !triggers_.any_live() &&
           recurrence_.is_shown(own_part(now), counted_infections(now.state, tracker_.first_counter_), met_);
  }

  bool persists(const Values& now, bool is_last_chance) {
    if (is_changing(now) || activity_ == 0) return false;
    standstill_.observe(now, prevalence_);
    if (standstill_.duration() > (model_.memories.empty() ? lasting_standstill : 1)) return true;
    if (now.time < next_look_ && !is_last_chance) return false;
    next_look_ = start_.time + 2 * (now.time - start_.time);
    return recurs(now);
  }

  /// Whether there is infection to speak of, or something to wait for that may bring it.
  bool is_under_way(const Values& now) {
    const bool may_return = is_changing(now);
    const double depth = !may_return ? 1 : is_large_ ? deepest_trough_if_large : deepest_trough;
    const bool has_faded = can_hide_ && !may_return && activity_ < faded_share * std::min(busiest_, now.of(at_risk_));
    if (activity_ > depth * level_when_gone(people_, busiest_) && !has_faded) last_busy_ = now.time;
    const bool awaits_seed = now.time < span_end_ && (can_hide_ || ((busiest_ == 0 || may_return) && is_forced_));
    const bool awaits_change = is_forced_ && may_return && changes_end(now) < infinity;
    return now.time <= last_busy_ + longest_lull_ || awaits_seed || awaits_change;
  }

  /// Whether nobody is left to infect, and their number is not recovering.
  [[nodiscard]] bool hosts_have_died_out() const {
    const Values trends{ended.time, slope_, ended.parameters};
    std::size_t populations = 0, gone = 0;
    for (epidemic::Vertices members : roles_.populations) {
      std::erase_if(members, [&](const epidemic::Vertex* vertex) { return !roles_.is_at_risk(vertex); });
      if (members.empty()) continue;
      const Expr left = transmission_.graph.amount_in(members);
      ++populations;
      gone += ended.of(left) < gone_share_of_people * people_ && trends.of(left) <= 0;
    }
    return gone > 0 && (roles_.alternates || gone == populations);
  }

  /// Vectors that are infected at a rate `I/N` stay so however few hosts are left, until that is 0/0.
  bool outlives_its_hosts(const Values& now) {
    if (!roles_.alternates || activity_ <= level_when_gone(people_, busiest_)) return false;
    const auto is_extinct = [&](const epidemic::Vertices& members) {
      const Expr size = transmission_.graph.amount_in(members);
      return now.of(size) < extinct_share * start_.of(size);
    };
    const auto extinct = std::ranges::find_if(roles_.populations, is_extinct);
    if (extinct == roles_.populations.end()) return false;
    tracker_.undecided = {Code::undecided_ending, extinct->front()->state->span,
                          "one population dies out, while a rate that divides by its size keeps another infected"};
    return true;
  }

  bool can_grow(const Values& extended) { return matrices_.number(extended, met_) > 1 + threshold_rounding; }

  /// Whether infection can grow for a while between here and `rest`, as where immunity wanes before people die.
  bool can_grow_on_the_way(const Values& uninfected, const Values& rest) {
    // The way ends within the first share of `rest`, and is looked at each time that it has lasted half as long again.
    constexpr double arrived = 1e-3, stride = 1.5, first_look = 0.1;
    constexpr int most_way_steps = 1000;
    if (!model_.memories.empty() || !tracker_.recovers_without_infection()) return false;
    Values from = own_part(uninfected);
    simulate::OdeSimulation way(*tracker_.dynamics_, from, from.time + last_horizon, tolerances_, tracker_.context_);
    double wait = first_look * (from.time - start_.time);
    for (int step = 0; step < most_way_steps && way.advance(); ++step) {
      if (way.to() < from.time + wait) continue;
      wait = stride * (way.to() - from.time);
      const Values there = transmission_.graph.extended(own_part(way.sample(way.to())));
      if (can_grow(there)) return true;
      const double noise = gone_share_of_people * people_;
      bool is_there = true;
      for (std::size_t i = 0; i < from.state.size(); ++i) {
        const double size = std::abs(from.state[i]) + std::abs(rest.state[i]);
        is_there &= std::abs(there.state[i] - rest.state[i]) <= arrived * size + noise;
      }
      if (is_there || largest_magnitude(there.state) > unbounded_prevalence * largest_magnitude(from.state)) break;
    }
    return false;
  }

  /// Where the model goes from `ended`. Nothing if the last few cases could start another wave.
  std::optional<RestingState> final_state() {
    const Values uninfected = transmission_.without_infected(transmission_.graph.extended(own_part(ended)));
    const bool may_return = is_changing(ended);
    RestingState rest = transmission_.after_infection(uninfected);
    // An event may have taken the last case away.
    const bool has_cases = busiest_ > 0 && (activity_ != 0 || is_lost());
    if (has_cases && !may_return &&
        (can_grow(rest.values) || can_grow(uninfected) || can_grow_on_the_way(uninfected, rest.values))) {
      if (!hosts_have_died_out()) return std::nullopt;
      rest = {uninfected, RestingState::Way::at_rest};
      for (double& x : rest.values.state) x = std::abs(x) < gone_share_of_people * people_ ? 0 : x;
      // From there, since the last few hosts would breed again without the infection that is killing them.
      const RestingState emptied = transmission_.after_infection(rest.values);
      return emptied.way == RestingState::Way::at_rest ? emptied : rest;
    }
    const bool rests = rest.way == RestingState::Way::at_rest &&
                       (!may_return || (model_.events.empty() && !transmission_.is_forced_without_infection()));
    return rests ? rest : RestingState{uninfected, RestingState::Way::never};
  }

  std::nullopt_t give_up_in_trough(const Values& now) {
    if (recurs(now)) return std::nullopt;
    tracker_.undecided = {Code::undecided_ending, roles_.infected[0]->state->span,
                          "the infection sinks too low for the solver to follow, and could grow again from there",
                          "in a real population it would have died out; a small rate of imported cases brings it back"};
    return std::nullopt;
  }

  OutbreakTracker& tracker_;
  const Values& start_;
  Tolerances tolerances_;
  const Model& model_ = tracker_.model_;
  Transmission& transmission_ = tracker_.transmission_;
  const epidemic::Roles& roles_ = transmission_.roles;
  NextGeneration& matrices_ = transmission_.next_generation();

  double people_ = epidemic::total_in(roles_.everyone(), transmission_.graph.extended(start_)),
         span_end_ = model_.timeline.end;
  Expr at_risk_ = transmission_.graph.amount_in(roles_.at_risk);
  bool is_forced_ =
      tracker_.forcing_ != epidemic::Forcing::none &&
      epidemic::forcing_of(tracker_.original_, epidemic::coincidences(model_, start_)) != epidemic::Forcing::none;
  bool is_smooth_ = model_.events.empty() && model_.memories.empty() && model_.series.empty() &&
                    tracker_.dynamics_->piecewise.switches.empty();
  bool is_large_ = model_.state_size > ode::ErrorFloors::most_followed_down;
  /// A kernel may hold infection unseen for a while, between one generation and the next.
  bool can_hide_ = !transmission_.graph.laplace.stand_ins.empty();
  double longest_lull_ =
      can_hide_ ? 3 * matrices_.generation_time(transmission_.graph.extended(start_)).value_or(0) : 0;

  /// 1 for the infected of whom there have been some: a strain or a region that is never seeded does not count.
  Vector met_ = Vector(matrices_.positions().size());
  Vector slope_ = Vector(model_.state_size), trends_ = Vector(peaks.size());
  /// `last_activity_` is the last that was not zero.
  double prevalence_ = 0, activity_ = 0, last_activity_ = infinity, busiest_ = 0;
  double last_busy_ = start_.time, next_look_ = span_end_;
  std::optional<double> changes_end_;
  TriggerLog triggers_{model_};
  Standstill standstill_{roles_, tracker_.first_counter_, start_.time, span_end_};
  Recurrence recurrence_{transmission_, [this](const Vector& state) { return slope_at(state); }, start_.state, people_};
};

std::optional<Outbreak> OutbreakTracker::follow(const Values& start, const Tolerances& tolerances,
                                                Diagnostics& warnings) {
  const epidemic::Roles& roles = transmission_.roles;
  undecided.reset();
  Search search(*this, start, tolerances);
  const std::optional<RestingState> final = search();
  if (!final) return events::add_backward_flows(warnings, search.run.warnings()), std::nullopt;
  const Values& end = search.ended;
  warnings.insert(warnings.end(), search.run.warnings().begin(), search.run.warnings().end());
  warnings.insert(warnings.end(), roles.uncounted.begin(), roles.uncounted.end());

  const auto peak_of = [&](std::size_t part) {
    return positions_[part].empty() && !eliminated_[part] ? std::nullopt : std::optional(search.peaks[part].peak);
  };
  const std::size_t whole = positions_.size() - 1;
  // Without the susceptibles, the model does not say how many people there are.
  const double people =
      roles.at_risk.empty() ? std::nan("") : epidemic::total_in(roles.everyone(), transmission_.graph.extended(start));
  Outbreak outbreak{{peak_of(whole), counted_infections(end.state, first_counter_) / people},
                    {},
                    final->values,
                    final->way == RestingState::Way::at_rest};
  const double noise = final_rounding * largest_magnitude(start.state);
  for (double& x : outbreak.final.state) x = x < 0 && x > -noise ? 0 : x;
  for (std::size_t p = 0; p < whole; ++p) {
    const bool is_counted = !roles.at_risk.empty() && !counters_.rates[p]->is(0);
    outbreak.populations.push_back(
        {peak_of(p), is_counted ? end.state[first_counter_ + p] /
                                      epidemic::total_in(roles.populations[p], transmission_.graph.extended(start))
                                : std::nan("")});
  }
  check_attack_rates(outbreak, warnings);
  return outbreak;
}

void OutbreakTracker::check_attack_rates(Outbreak& outbreak, Diagnostics& warnings) {
  std::vector<Outbreak::Part*> parts{&outbreak.whole};
  for (Outbreak::Part& part : outbreak.populations) parts.push_back(&part);
  std::optional<Diagnostic> fault = transmission_.misreading();
  for (const Outbreak::Part* part : parts) {
    if (!fault) fault = check_cases(transmission_.graph, transmission_.roles, part->attack_rate);
  }
  if (!fault) return;
  for (Outbreak::Part* part : parts) part->attack_rate = std::nan("");
  // A misreading is told with the reproduction numbers.
  if (!transmission_.misreading()) warnings.push_back(*fault);
}

}  // namespace epic::analysis
