#include "runtime/ensemble/ensemble.hpp"

#include <numeric>

namespace epic::ensemble {

Ensemble::Ensemble(const Model& model, std::vector<ParameterRef> refs, EnsemblePlan plan, const Code& compiled,
                   const Context& context)
    : model_(model),
      context_(context),
      ref_count_(refs.size()),
      initialiser_(model, std::move(refs)),
      plan_(std::move(plan)) {
  moves_events_ = std::ranges::any_of(model.events, [&](const Event& event) {
    return (event.first && initialiser_.affects(event.first)) || (event.last && initialiser_.affects(event.last));
  });
  for (std::size_t column = 0; column < plan_.metrics.size(); ++column) {
    const analysis::Metric& metric = plan_.metrics[column];
    Part& part = plan_.method.kind != Method::Kind::cvode             ? others_
                 : metric.needs_run()                                 ? run_
                 : metric.kind == analysis::Metric::Kind::attack_rate ? outbreak_
                                                                      : others_;
    part.columns.push_back(column);
  }
  if (plan_.uses_lanes && !run_.columns.empty()) plan_run(compiled.run ? &*compiled.run : nullptr);
  if (plan_.uses_lanes && !outbreak_.columns.empty()) plan_outbreak(compiled.outbreak ? &*compiled.outbreak : nullptr);
  for (Part* part : {&run_, &outbreak_, &others_}) {
    if (!part->columns.empty() && !part->lanes) measurer_of(*part);
  }
}

void Ensemble::plan_run(const ode::LaneCode* compiled) {
  ode::Readings readings;
  for (const std::size_t column : run_.columns) {
    const analysis::Metric& metric = plan_.metrics[column];
    const Column& request = model_.requested[metric.request];
    if (!request.indices.empty()) return;
    Exprs& list = metric.kind == analysis::Metric::Kind::final ? readings.finals : readings.peaks;
    run_.places.push_back(static_cast<std::size_t>(std::ranges::find(list, request.value) - list.begin()));
    if (run_.places.back() == list.size()) list.push_back(request.value);
  }
  for (std::size_t i = 0; i < run_.columns.size(); ++i) {
    const analysis::Metric::Kind kind = plan_.metrics[run_.columns[i]].kind;
    if (kind != analysis::Metric::Kind::final)
      run_.places[i] =
          readings.finals.size() + 2 * run_.places[i] + (kind == analysis::Metric::Kind::peak_time ? 1 : 0);
  }
  if (simulate::Lanes::can_take(model_, readings))
    run_.lanes.emplace(model_, readings, plan_.tolerances, compiled, context_);
}

void Ensemble::plan_outbreak(const ode::LaneCode* compiled) {
  analysis::Transmission& transmission = transmission_.emplace(model_, context_);
  if (transmission.roles.doubt || transmission.roles.alternates) return;
  plain_ = tracker_.emplace(model_, transmission, context_).plain();
  if (!plain_) return;
  const ode::Readings readings{{plain_->infections}, {}, analysis::has_gone(*plain_)};
  outbreak_.places.resize(outbreak_.columns.size());
  if (simulate::Lanes::can_take(*plain_->model, readings))
    outbreak_.lanes.emplace(*plain_->model, readings, plan_.tolerances, compiled, context_);
}

Ensemble::Code Ensemble::code() const {
  const auto code_of = [](const Part& part) { return part.lanes ? std::optional(part.lanes->code()) : std::nullopt; };
  return {code_of(run_), code_of(outbreak_)};
}

analysis::Measurer& Ensemble::measurer_of(Part& part) {
  if (part.measurer) return *part.measurer;
  std::vector<analysis::Metric> metrics;
  metrics.reserve(part.columns.size());
  for (const std::size_t column : part.columns) metrics.push_back(plan_.metrics[column]);
  return part.measurer.emplace(model_, metrics, plan_.tolerances, plan_.method, context_);
}

std::vector<std::size_t> Ensemble::measure_in_lanes(Part& part, const Vector& sets, std::size_t count,
                                                    Vector& results) {
  const std::size_t width = part.lanes->result_size();
  Vector read(count * width), people(count, 1);
  Values counted;
  Evaluator value;
  const auto start = [&](std::size_t set) -> const Values& {
    const Values& values = initialiser_(sets.data() + set * ref_count_);
    if (&part != &outbreak_) return values;
    counted = values;
    counted.state.resize(plain_->model->state_size);
    value.use(counted.banks());
    people[set] = value(plain_->people);
    return counted;
  };
  std::vector<std::size_t> left = part.lanes->solve(count, start, read.data());
  for (std::size_t set = 0; set < count; ++set) {
    for (std::size_t i = 0; i < part.columns.size(); ++i)
      results[set * plan_.metrics.size() + part.columns[i]] = read[set * width + part.places[i]] / people[set];
  }
  return left;
}

Vector Ensemble::mean_of_runs(analysis::Measurer& measurer, const std::vector<Override>& overrides, std::size_t set,
                              Diagnostics& warnings) const {
  Vector sums;
  for (std::size_t run = 0; run < plan_.runs; ++run) {
    context_.check_stop();
    Vector numbers = measurer(overrides, set * plan_.runs + run);
    sums = run == 0 ? std::move(numbers) : plus(std::move(sums), 1, numbers);
    if (warnings.empty()) warnings = measurer.warnings;
  }
  for (double& sum : sums) sum /= static_cast<double>(plan_.runs);
  return sums;
}

Measurements Ensemble::operator()(const Vector& sets, std::size_t count, std::size_t first) {
  const std::size_t width = plan_.metrics.size();
  Measurements out{Vector(count * width)};
  std::vector<bool> failed(count);
  for (Part* part : {&run_, &outbreak_, &others_}) {
    if (part->columns.empty()) continue;
    std::vector<std::size_t> left(part->lanes ? 0 : count);
    std::iota(left.begin(), left.end(), 0);
    if (part->lanes) left = measure_in_lanes(*part, sets, count, out.results);
    for (const std::size_t set : left) {
      if (failed[set]) continue;
      analysis::Measurer& measurer = measurer_of(*part);
      Diagnostics messages;
      try {
        const Vector numbers =
            mean_of_runs(measurer, initialiser_.overrides(sets.data() + set * ref_count_), first + set, messages);
        for (std::size_t i = 0; i < numbers.size(); ++i) out.results[set * width + part->columns[i]] = numbers[i];
      } catch (const Failure& failure) {
        messages = {failure.diagnostics().front()};
        failed[set] = true;
      }
      for (Diagnostic& message : messages) out.messages.emplace_back(set, std::move(message));
    }
  }
  for (std::size_t set = 0; moves_events_ && set < count; ++set) {
    if (failed[set]) continue;
    for (Diagnostic& warning : events_that_never_happen(model_, initialiser_(sets.data() + set * ref_count_)))
      out.messages.emplace_back(set, std::move(warning));
  }
  for (std::size_t set = 0; set < count; ++set) {
    if (failed[set]) std::fill_n(&out.results[set * width], width, std::nan(""));
  }
  std::ranges::stable_sort(out.messages, {}, &std::pair<std::size_t, Diagnostic>::first);
  return out;
}

}  // namespace epic::ensemble
