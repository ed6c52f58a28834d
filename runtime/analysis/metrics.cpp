#include "runtime/analysis/metrics.hpp"

#include "compiler/support/wording.hpp"

#include "runtime/analysis/basic_number.hpp"
#include "runtime/analysis/termination.hpp"
#include "runtime/simulate/peak_finder.hpp"

namespace epic::analysis {

using Kind = Metric::Kind;

Metric read_metric(std::string_view name, const std::string& text, sema::BuildOptions& options) {
  static const std::vector<std::string> names{"r0",          "rc",   "rc_periodic", "re",   "growth_rate",
                                              "attack_rate", "peak", "peak_time",   "final"};
  const auto terms = sema::terms_from_option(name, text);
  const syntax::Term& term = terms[0];
  const auto found = std::ranges::find(names, term.name.text);
  const Metric metric{static_cast<Kind>(found - names.begin()), std::string(term.span.text()), options.requests.size()};
  const std::string choices = fmt::format("a metric is {}", metric_forms);
  if (found == names.end() || terms.size() > 1 ||
      !(metric.needs_run() ? term.is_call(*found) && term.parts.size() == 1 : term.is_bare_name())) {
    fail(Code::usage, term.span.to(terms.back().span), fmt::format("`{}` is not a metric", text),
         found == names.end() ? did_you_mean(term.name.text, names, choices) : choices);
  }
  if (metric.needs_run()) options.requests.push_back(term.parts[0]);
  return metric;
}

void check_metric(const Model& model, const Metric& metric) {
  if (metric.needs_run() && !model.requested[metric.request].indices.empty()) {
    fail(Code::usage, model.requested[metric.request].span, "a metric is one number, and this has one for each level",
         "name a level, or add them up with `sum`");
  }
}

void check_attack_rate(Transmission& transmission) {
  transmission.next_generation();
  if (transmission.roles.alternates) {
    fail(Code::does_not_apply, {}, "hosts and vectors have no attack rate in common",
         "ask for one population's infections, as in `final(total(infection))`");
  }
}

Measurer::Measurer(const Model& model, std::vector<Metric> metrics, Tolerances tolerances, const Method& method,
                   const Context& context)
    : model_(model),
      metrics_(std::move(metrics)),
      tolerances_(tolerances),
      method_(method),
      context_(context),
      freezer_(model, tolerances, context) {
  std::vector<std::size_t> searched;
  for (const Metric& metric : metrics_) {
    check_metric(model, metric);
    if (metric.is_of_peak()) searched.push_back(metric.request);
    if (!metric.needs_run() && !transmission_) transmission_.emplace(model, context).next_generation();
    if (!metric.needs_run() && !signs_) signs_.emplace(model);
    if ((metric.kind == Kind::rc || metric.kind == Kind::rc_periodic) && !periodic_)
      periodic_.emplace(model, *transmission_, context);
    if (metric.kind != Kind::attack_rate || tracker_ || counters_) continue;
    check_attack_rate(*transmission_);
    if (method.kind == Method::Kind::cvode) {
      tracker_.emplace(model, *transmission_, context);
    } else {
      counters_ = with_infection_counters(model, *transmission_);
      changes_.emplace(model, context);
    }
  }
  if (!counters_ && std::ranges::none_of(metrics_, &Metric::needs_run)) return;
  readout_.emplace(std::make_shared<simulate::CompiledModel>(counters_ ? counters_->model : model, method,
                                                             model.requested, context, searched),
                   context);
  simulation_ = readout_->compiled->simulation(context, tolerances);
}

void Measurer::measure_run(std::vector<double>& results) {
  // What reads the time may vary faster than the state does, and is looked at this many times at least.
  constexpr int least_looks = 2000;
  const Timeline& timeline = model_.timeline;
  const double span = timeline.end - timeline.start;

  std::vector<std::pair<std::size_t, simulate::PeakFinder>> peaks;
  int parts = 1;
  for (std::size_t i = 0; i < metrics_.size(); ++i) {
    if (!metrics_[i].is_of_peak()) continue;
    const Expr value = model_.requested[metrics_[i].request].value;
    peaks.emplace_back(i, value->has(trait::time | trait::report) ? span / least_looks : infinity);
    if (method_.kind == Method::Kind::ssa && value->has(trait::time | trait::report | trait::latch))
      parts = least_looks;
  }

  const std::vector<double>* row = nullptr;
  double row_time = 0;
  const auto cell = [&](double t, const Metric& metric) {
    if (!row || t != row_time) row = &(*readout_)(simulation_->observe(row_time = t, timeline.step));
    return (*row)[metric.request];
  };
  simulate::Simulation::Observer observer = [&](double from, double to) {
    row = nullptr;
    for (auto& [i, finder] : peaks) {
      const Metric& metric = metrics_[i];
      finder.observe(from, to, [&cell, &metric](double t) { return cell(t, metric); });
    }
  };
  if (peaks.empty() && model_.counts.empty()) observer = nullptr;
  // A continuous run's first step shows its start. A jump process has to be looked at there.
  for (int part = 0; method_.kind != Method::Kind::cvode && part < parts; ++part)
    simulation_->advance_to(timeline.start + span * part / parts, observer);
  simulation_->advance_to(timeline.end, observer);

  for (std::size_t i = 0; i < metrics_.size(); ++i) {
    if (metrics_[i].kind == Kind::final) results[i] = cell(timeline.end, metrics_[i]);
  }
  for (const auto& [i, finder] : peaks)
    results[i] = metrics_[i].kind == Kind::peak || std::isnan(finder.peak.y) ? finder.peak.y : finder.peak.x;
}

/// Goes on past the model's end until infection has gone. Where new susceptibles can keep it going, not for long.
double Measurer::attack_rate_of_jumps(const Values& start) {
  constexpr double most_spans = 256, most_spans_if_replenished = 8;
  const Timeline& timeline = model_.timeline;
  const epidemic::Roles& roles = transmission_->roles;
  if (roles.at_risk.empty()) return std::nan("");
  double people = 0;
  const Values everyone = transmission_->graph.extended(start);
  for (const epidemic::Vertex* vertex : roles.everyone())
    people += method_.is_random() ? std::round(vertex->total(everyone.state)) : vertex->total(everyone.state);

  const double span = std::max(events::time_scale(timeline), 365 / timeline.unit_days);
  const double changes_end = changes_->end(start), farthest = timeline.start + span * most_spans;
  const double quiet_from = changes_end < farthest ? changes_end : timeline.start;
  const double last = roles.replenished ? quiet_from + span * most_spans_if_replenished : farthest;
  for (double t = timeline.end; true; t += std::max(t - timeline.start, span) / 4) {
    simulation_->advance_to(t);
    const Values& values = simulation_->values_at(t);
    double infected = 0, cases = 0;
    for (const epidemic::Vertex* vertex : roles.infected)
      infected += transmission_->graph.stands_in(vertex) ? 0 : std::abs(vertex->total(values.state));
    for (Expr counter : counters_->places) cases += values.state[counter->symbol->offset];
    // Difference equations come back from any trough, if there are new susceptibles to infect.
    const bool may_return =
        simulation_->next_event() < last || t < quiet_from || (roles.replenished && !method_.is_random());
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

double Measurer::measure_transmission(const Metric& metric, const std::vector<Override>& overrides) {
  const Kind kind = metric.kind;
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
  const Values start = transmission_->graph.extended(freezer_.frozen(overrides, metric.at));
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
  std::vector<double> results(metrics_.size());
  warnings.clear();
  no_attack_rate_.reset();
  double jump_attack_rate = 0;
  if (simulation_) {
    const Values start = initial_values(model_, overrides, context_);
    simulation_->start(start, run);
    if (std::ranges::any_of(metrics_, &Metric::needs_run)) measure_run(results);
    if (counters_) jump_attack_rate = attack_rate_of_jumps(start);
    warnings = simulation_->warnings();
    std::ranges::move(readout_->take_warnings(), std::back_inserter(warnings));
  }
  for (std::size_t i = 0; i < metrics_.size(); ++i) {
    const Metric& metric = metrics_[i];
    if (metric.needs_run()) continue;
    results[i] =
        metric.kind == Kind::attack_rate && counters_ ? jump_attack_rate : measure_transmission(metric, overrides);
    if (metric.kind != Kind::attack_rate || !no_attack_rate_) continue;
    const Span place{option_source("metric", metric.text), 0, metric.text.size()};
    warnings.push_back({no_attack_rate_->code, place,
                        fmt::format("`{}` has no value, since {}", metric.text, no_attack_rate_->message),
                        no_attack_rate_->help});
  }
  return results;
}

}  // namespace epic::analysis
