#include "runtime/analysis/measurer.hpp"

#include "compiler/model/timed_subscripts.hpp"
#include "compiler/passes/integrals.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/analysis/basic_number.hpp"
#include "runtime/analysis/termination.hpp"

namespace epic::analysis {

using Kind = Measure::Kind;

void check_attack_rate(Transmission& transmission) {
  transmission.next_generation();
  if (transmission.roles.alternates) {
    fail(Code::does_not_apply, {}, "hosts and vectors have no attack rate in common",
         "ask for one population's infections, as in `final(total(infection))`");
  }
}

Measurer::Measurer(const Model& model, std::vector<Measure> measures, std::optional<double> at, Tolerances tolerances,
                   const Method& method, const Context& context)
    : model_(model),
      measures_(std::move(measures)),
      at_(at),
      tolerances_(tolerances),
      method_(method),
      context_(context),
      freezer_(model, tolerances, context) {
  std::vector<Measure> of_run;
  for (const Measure& measure : measures_) {
    if (measure.needs_run()) {
      of_run.push_back(measure);
      continue;
    }
    if (!transmission_) transmission_.emplace(model, context).next_generation();
    if (!signs_) signs_.emplace(model);
    if (measure.kind == Kind::attack_rate || measure.kind == Kind::rc_periodic || (at && *at >= model.timeline.end))
      past_end_ = warning_past_end(model, context);
    if ((measure.kind == Kind::rc || measure.kind == Kind::rc_periodic) && !periodic_)
      periodic_.emplace(model, *transmission_, context);
    if (measure.kind != Kind::attack_rate || tracker_ || counters_) continue;
    check_attack_rate(*transmission_);
    if (method.kind == Method::Kind::cvode) {
      tracker_.emplace(model, *transmission_, context);
    } else {
      counters_ = with_infection_counters(model, *transmission_);
      changes_.emplace(model, context);
    }
  }
  if (!counters_ && of_run.empty()) return;
  if (method.kind == Method::Kind::cvode && std::ranges::count(of_run, Kind::integral, &Measure::kind) > 0) {
    Model with_these = model;
    with_these.measures = of_run;
    of_run = integrating_.emplace(passes::with_integral_counters(std::move(with_these))).measures;
  }
  run_.emplace(counters_      ? counters_->model
               : integrating_ ? *integrating_
                              : model,
               std::move(of_run), tolerances, method, context);
}

/// Goes on past the model's end until infection has gone. Where new susceptibles can keep it going, not for long.
double Measurer::attack_rate_of_jumps(const Values& start) {
  constexpr double most_spans = 256, most_spans_if_replenished = 8;
  const Timeline& timeline = model_.timeline;
  const epidemic::Roles& roles = transmission_->roles;
  if (roles.at_risk.empty()) return std::nan("");
  simulate::Simulation& simulation = run_->simulation();
  double people = 0;
  const Values everyone = transmission_->graph.extended(start);
  for (const epidemic::Vertex* vertex : roles.everyone())
    people += method_.is_random() ? std::round(vertex->total(everyone.state)) : vertex->total(everyone.state);

  const double span = std::max(events::time_scale(timeline), 365 / timeline.unit_days);
  const double changes_end = changes_->end(start), farthest = timeline.start + span * most_spans;
  const double quiet_from = changes_end < farthest ? changes_end : timeline.start;
  const double last = roles.replenished ? quiet_from + span * most_spans_if_replenished : farthest;
  for (double t = timeline.end; true; t += std::max(t - timeline.start, span) / 4) {
    simulation.advance_to(t);
    const Values& values = simulation.values_at(t);
    double infected = 0, cases = 0;
    for (const epidemic::Vertex* vertex : roles.infected)
      infected += transmission_->graph.stands_in(vertex) ? 0 : std::abs(vertex->total(values.state));
    for (Expr counter : counters_->places) cases += values.state[counter->symbol->offset];
    // Difference equations come back from any trough, if there are new susceptibles to infect.
    const bool may_return =
        simulation.next_event() < last || t < quiet_from || (roles.replenished && !method_.is_random());
    const bool has_gone = infected <= level_when_gone(people, cases > 0 ? cases : gone_share_of_people * people);
    if (has_gone && (!may_return || t >= last)) {
      Values now = values;
      now.state.resize(model_.state_size);
      if (infected == 0 || !(transmission_->next_generation().number(transmission_->graph.extended(now)) > 1))
        return cases / people;
    }
    if (t < last) continue;
    no_attack_rate_ = search_stopped(timeline, t, {});
    return std::nan("");
  }
}

/// Nothing if the model does not repeat.
std::optional<double> Measurer::measure_periodic(const Values& start) {
  if (start.parameters != periodic_start_.parameters || start.state != periodic_start_.state) {
    periodic_number_ = (*periodic_)(start);
    periodic_start_ = start;
  }
  if (!periodic_number_) return std::nullopt;
  events::add_backward_flows(warnings, periodic_number_->warnings);
  if (!periodic_number_->obstacle.empty())
    warnings.push_back({Code::no_periodic_number, {}, "`rc_periodic` has no value: " + periodic_number_->obstacle});
  return periodic_number_->number;
}

void Measurer::warn_if_recurring(const std::vector<Override>& overrides) {
  if (!periodic_->may_recur() || !periodic_->recurs(initial_values(model_, overrides, context_))) return;
  warnings.push_back({Code::frozen_number,
                      {},
                      "the model repeats, so `rc`, which is frozen at one moment, does not decide invasion",
                      "the metric `rc_periodic` does"});
}

double Measurer::measure_transmission(Kind kind, const std::vector<Override>& overrides) {
  if (kind == Kind::attack_rate) {
    const auto outbreak = tracker_->follow(initial_values(model_, overrides, context_), tolerances_, warnings);
    if (!outbreak) {
      no_attack_rate_ = tracker_->undecided.value_or(
          Diagnostic{Code::analysis_incomplete,
                     {},
                     "the infection persists",
                     "`final(total(infection))` counts the infections within the time span"});
    }
    if (const auto& misreading = transmission_->misreading()) warnings.push_back(*misreading);
    return outbreak ? outbreak->whole.attack_rate : std::nan("");
  }
  if (kind == Kind::rc) warn_if_recurring(overrides);
  if (kind == Kind::rc_periodic) {
    if (const auto number = measure_periodic(initial_values(model_, overrides, context_))) return *number;
  }
  const bool takes_moment = kind != Kind::re && kind != Kind::growth_rate;
  const Values start = transmission_->graph.extended(freezer_.frozen(overrides, takes_moment ? at_ : std::nullopt));
  const double result = measure_frozen(kind, start);
  // A number that is missing has its own warning.
  if (!std::isnan(result)) events::add_backward_flows(warnings, signs_->at_moment(start));
  return result;
}

double Measurer::measure_frozen(Kind kind, const Values& start) {
  NextGeneration& matrices = transmission_->next_generation();
  if (kind == Kind::re) return transmission_->number(start, warnings);
  if (kind == Kind::growth_rate) {
    const std::optional<double> rate = matrices.growth_rate(start);
    if (!rate) transmission_->number(start, warnings);
    return rate.value_or(std::nan(""));
  }
  const Values at_rest = transmission_->disease_free(start).values;
  return kind != Kind::r0 ? transmission_->number(at_rest, warnings)
                          : basic_number(*transmission_, at_rest, warnings).value;
}

std::vector<double> Measurer::operator()(const std::vector<Override>& overrides, std::uint64_t run) {
  std::vector<double> results, of_run;
  warnings.clear();
  no_attack_rate_.reset();
  double jump_attack_rate = 0;
  if (run_) {
    const Values start = initial_values(model_, overrides, context_);
    run_->simulation().start(start, run);
    of_run = (*run_)();
    if (counters_) jump_attack_rate = attack_rate_of_jumps(start);
    warnings = run_->take_warnings();
  }
  if (past_end_) warnings.push_back(*past_end_);
  auto next = of_run.begin();
  for (const Measure& measure : measures_) {
    if (measure.needs_run()) {
      for (std::size_t i = 0; i < measure.size(); ++i) results.push_back(*next++);
      continue;
    }
    const Kind kind = measure.kind;
    results.push_back(kind == Kind::attack_rate && counters_ ? jump_attack_rate
                                                             : measure_transmission(kind, overrides));
    if (kind != Kind::attack_rate || !no_attack_rate_) continue;
    const std::string name = "attack_rate";
    const Span place{option_source("metric", name), 0, name.size()};
    warnings.push_back({no_attack_rate_->code, place,
                        fmt::format("`{}` has no value, since {}", name, no_attack_rate_->message),
                        no_attack_rate_->help});
  }
  return results;
}

}  // namespace epic::analysis
