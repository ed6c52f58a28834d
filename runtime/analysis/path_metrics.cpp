#include "runtime/analysis/path_metrics.hpp"

#include "compiler/symbolic/algebra.hpp"
#include "runtime/simulate/stochastic_simulation.hpp"

namespace epic {
namespace {

bool needs_path(const Metric& metric) { return metric.needs_run() || metric.kind == Metric::Kind::attack_rate; }

}  // namespace

PathMeasurer::PathMeasurer(const Model& model, std::vector<Metric> metrics, const Method& method)
    : model_(model), metrics_(std::move(metrics)), method_(method) {
  std::vector<Metric> of_model;
  for (const Metric& metric : metrics_) {
    check_metric(model, metric);
    if (!needs_path(metric)) of_model.push_back(metric);
    if (metric.needs_run() && !readout_) readout_.emplace(model, model.requested);
    if (metric.kind != Metric::Kind::attack_rate || transmission_) continue;
    check_attack_rate(transmission_.emplace(model));
    count_infections();
  }
  // Only the metrics are read off the path.
  model_.columns.clear();
  if (of_model.size() < metrics_.size()) path_ = std::make_unique<StochasticSimulation>(model_, method);
  if (!of_model.empty()) of_model_.emplace(model, std::move(of_model));
}

PathMeasurer::~PathMeasurer() = default;

/// Each infection fills the counter as one more of its targets.
void PathMeasurer::count_infections() {
  Pool& pool = *model_.pool;
  const Exprs cases = infections_by_flow(model_, *transmission_);
  infections_ = model_.add_state({.kind = Quantity::Kind::counter, .name = "the count of infections"}).symbol;
  const Expr counter = element(pool, infections_);
  for (std::size_t i = 0; i < cases.size(); ++i) {
    Flow& flow = model_.flows[i];
    if (!cases[i]) continue;
    if (flow.kind != Flow::Kind::terms) {
      flow.targets.push_back({counter, cases[i]});
    } else {
      model_.equations.push_back({{counter, sum_over(flow.loops, multiply(cases[i], flow.rate))}, flow.span});
    }
  }
}

std::vector<double> PathMeasurer::operator()(const std::vector<Override>& overrides, std::uint64_t run) {
  std::vector<double> results(metrics_.size(), std::nan(""));
  warnings.clear();
  if (of_model_) {
    const std::vector<double> numbers = (*of_model_)(overrides);
    warnings = of_model_->warnings;
    for (std::size_t i = 0, next = 0; i < metrics_.size(); ++i) {
      if (!needs_path(metrics_[i])) results[i] = numbers[next++];
    }
  }
  if (!path_) return results;
  const Values start = initial_values(model_, overrides);
  path_->start(start, run);
  if (readout_) follow_run(results);
  if (transmission_) {
    double people = 0;
    for (const Quantities& members : transmission_->roles.populations) {
      for (const Quantity* state : members)
        people += method_.is_random() ? std::round(start.total(*state)) : start.total(*state);
    }
    const double share = transmission_->roles.at_risk.empty() ? std::nan("") : attack_rate(people);
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
      if (metrics_[i].kind == Metric::Kind::attack_rate) results[i] = share;
    }
  }
  warnings.insert(warnings.end(), path_->warnings().begin(), path_->warnings().end());
  return results;
}

void PathMeasurer::follow_run(std::vector<double>& results) {
  const Timeline& timeline = model_.timeline;
  std::vector<Point> peaks(metrics_.size(), {0, -infinity});
  const auto look = [&](double t) -> const std::vector<double>& {
    Values& values = path_->read(t, t - timeline.step);
    // A condition on the time must not change before the events of its moment.
    if (path_->is_break_due()) values.time = std::nextafter(t, -infinity);
    const std::vector<double>& row = (*readout_)(values);
    values.time = t;
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
      if (!metrics_[i].is_of_peak()) continue;
      const double value = row[metrics_[i].request];
      if (value > peaks[i].y || std::isnan(value)) peaks[i] = {t, value};
    }
    return row;
  };
  std::function<void(double)> watch;
  if (std::ranges::any_of(metrics_, &Metric::is_of_peak) || !model_.counts.empty()) watch = look;

  // What varies between the changes of the state is also looked at, as often as for `cvode`.
  const bool own_pace = std::ranges::any_of(metrics_, [&](const Metric& metric) {
    return metric.is_of_peak() &&
           model_.requested[metric.request].value->has(trait::time | trait::report | trait::latch);
  });
  const int parts = own_pace && !method_.takes_steps() ? 2000 : 1;
  for (int part = 0; part < parts; ++part) {
    const double t = timeline.start + (timeline.end - timeline.start) * part / parts;
    path_->advance_to(t, watch);
    look(t);
  }
  path_->advance_to(timeline.end, watch);
  const std::vector<double>& last = look(timeline.end);
  for (std::size_t i = 0; i < metrics_.size(); ++i) {
    const Metric& metric = metrics_[i];
    if (metric.kind == Metric::Kind::final) results[i] = last[metric.request];
    if (metric.is_of_peak())
      results[i] = metric.kind == Metric::Kind::peak || std::isnan(peaks[i].y) ? peaks[i].y : peaks[i].x;
  }
}

/// Goes on past the model's end until infection has gone. Where new susceptibles can keep it going, not for long.
double PathMeasurer::attack_rate(double people) {
  const Timeline& timeline = model_.timeline;
  const Roles& roles = transmission_->roles;
  const double span = std::max(time_scale(timeline), 365 / timeline.unit_days);
  const double last = timeline.start + span * (roles.replenished ? 8 : 256);
  for (double t = timeline.end; true; t += std::max(t - timeline.start, span) / 4) {
    path_->advance_to(t);
    const Values& values = path_->read(t, t);
    double infected = 0;
    for (const Quantity* state : roles.infected) infected += std::abs(values.total(*state));
    const double cases = values.state[infections_->offset];
    const bool gone = infected <= 1e-13 * std::min(people, 1e5 * std::max(cases, 1e-30));
    // Difference equations come back from any trough, if there are new susceptibles to infect.
    const bool may_return = path_->next_event() < last || (roles.replenished && !method_.is_random());
    if (gone && (!may_return || t >= last)) return cases / people;
    if (t >= last) return std::nan("");
  }
}

}  // namespace epic
