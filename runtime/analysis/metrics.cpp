#include "runtime/analysis/metrics.hpp"

#include "compiler/support/wording.hpp"
#include "compiler/syntax/parse.hpp"

namespace epic {

using Kind = Metric::Kind;

Metric read_metric(const std::string& flag, const std::string& text, BuildOptions& options) {
  static const std::vector<std::string> names{"r0",          "rc",   "re",        "growth_rate",
                                              "attack_rate", "peak", "peak_time", "final"};
  const auto terms = as_usage_error([&] { return syntax::parse_terms(make_source(flag, text)); });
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

Measurer::Measurer(const Model& model, std::vector<Metric> metrics, Tolerances tolerances)
    : model_(model), metrics_(std::move(metrics)), tolerances_(tolerances), freezer_(model, tolerances) {
  std::vector<std::size_t> searched;
  for (const Metric& metric : metrics_) {
    check_metric(model, metric);
    if (metric.is_of_peak()) searched.push_back(metric.request);
    if (!metric.needs_run() && !transmission_) transmission_.emplace(model).next_generation();
    if (metric.kind != Kind::attack_rate || tracker_) continue;
    check_attack_rate(*transmission_);
    tracker_.emplace(model, *transmission_);
  }
  if (std::ranges::any_of(metrics_, &Metric::needs_run)) readout_.emplace(model, model.requested, searched);
}

void Measurer::measure_run(const std::vector<Override>& overrides, std::vector<double>& results) {
  const Timeline& timeline = model_.timeline;
  OdeSimulation run(readout_->dynamics, initial_values(model_, overrides), timeline.end, tolerances_);
  std::vector<PeakFinder> peaks;
  for (const Metric& metric : metrics_) {
    const bool own_pace =
        metric.needs_run() && model_.requested[metric.request].value->has(trait::time | trait::report);
    peaks.emplace_back(own_pace ? std::max(timeline.end - timeline.start, 1e-300) / 2000 : infinity);
  }
  for (bool running = true; running;) {
    running = run.advance();
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
      const Metric& metric = metrics_[i];
      const RealFunction value = [&](double t) {
        return (*readout_)(run.counted_at(t, timeline.step))[metric.request];
      };
      if (metric.kind == Kind::final && !running) results[i] = value(run.to());
      if (!metric.is_of_peak()) continue;
      peaks[i].observe(run.from(), run.to(), value);
      results[i] = metric.kind == Kind::peak || std::isnan(peaks[i].peak.y) ? peaks[i].peak.y : peaks[i].peak.x;
    }
  }
  warnings = run.warnings();
}

double Measurer::measure_transmission(const Metric& metric, const std::vector<Override>& overrides) {
  const Kind kind = metric.kind;
  if (kind == Kind::attack_rate) {
    const auto outbreak = tracker_->follow(initial_values(model_, overrides), tolerances_, warnings);
    return outbreak ? outbreak->whole.attack_rate : std::nan("");
  }
  NextGeneration& matrices = transmission_->next_generation();
  const Values start = transmission_->laplace.extended(freezer_.frozen(overrides, metric.at));
  if (kind == Kind::re) return matrices.number(start);
  if (kind == Kind::growth_rate) return matrices.growth_rate(start).value_or(std::nan(""));
  const Values at_rest = transmission_->disease_free(start).values;
  return matrices.number(kind == Kind::rc ? at_rest : transmission_->wholly_susceptible(at_rest, start));
}

std::vector<double> Measurer::operator()(const std::vector<Override>& overrides) {
  std::vector<double> results(metrics_.size());
  warnings.clear();
  if (readout_) measure_run(overrides, results);
  for (std::size_t i = 0; i < metrics_.size(); ++i) {
    if (!metrics_[i].needs_run()) results[i] = measure_transmission(metrics_[i], overrides);
  }
  return results;
}

}  // namespace epic
