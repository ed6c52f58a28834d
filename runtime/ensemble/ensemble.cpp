#include "runtime/ensemble/ensemble.hpp"

#include <numeric>

#include "compiler/passes/integrals.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::ensemble {
namespace {

/// The lanes read each level by code of its own. Past this many, compiling it takes longer than most sweeps.
constexpr std::size_t most_levels_in_lanes = 256;

}  // namespace

Ensemble::Ensemble(const Model& model, std::vector<ParameterRef> refs, EnsemblePlan plan, const Code& compiled,
                   const Context& context)
    : model_(model),
      context_(context),
      ref_count_(refs.size()),
      initialiser_(model, std::move(refs)),
      plan_(std::move(plan)),
      formulas_(model) {
  moves_events_ = std::ranges::any_of(model.events, [&](const Event& event) {
    return (event.first && initialiser_.affects(event.first)) || (event.last && initialiser_.affects(event.last));
  });
  for (const Measure& measure : model.measures) {
    Part& part = plan_.method.kind != Method::Kind::cvode     ? others_
                 : measure.needs_run()                        ? run_
                 : measure.kind == Measure::Kind::attack_rate ? outbreak_
                                                              : others_;
    part.measures.push_back(measure);
    for (std::size_t i = 0; i < measure.size(); ++i) part.columns.push_back(measure_count_++);
  }
  if (plan_.uses_lanes && !run_.columns.empty()) plan_run(compiled.run ? &*compiled.run : nullptr);
  if (plan_.uses_lanes && !outbreak_.columns.empty()) plan_outbreak(compiled.outbreak ? &*compiled.outbreak : nullptr);
  for (Part* part : {&run_, &outbreak_, &others_}) {
    if (!part->columns.empty() && !part->lanes) measurer_of(*part);
  }
}

void Ensemble::plan_run(const ode::LaneCode* compiled) {
  if (std::ranges::count(run_.measures, Measure::Kind::integral, &Measure::kind) > 0)
    integrating_ = passes::with_integral_counters(model_);
  const Model& model = integrating_ ? *integrating_ : model_;
  ode::Readings readings;
  std::vector<Measure::Kind> kinds;
  for (const Measure& measure : model.measures) {
    if (measure.kind == Measure::Kind::integral || measure.size() > most_levels_in_lanes) return;
    if (!measure.needs_run()) continue;
    Exprs& list = measure.kind == Measure::Kind::final ? readings.finals : readings.peaks;
    Evaluator levels;
    levels.for_each(measure.argument.indices, [&] {
      IndexValues at;
      for (const Index* index : measure.argument.indices)
        at.emplace_back(index, model.pool->number(static_cast<double>(levels.value_of(index))));
      const Expr value = at.empty() ? measure.argument.value : substitute(measure.argument.value, at);
      kinds.push_back(measure.kind);
      run_.places.push_back(static_cast<std::size_t>(std::ranges::find(list, value) - list.begin()));
      if (run_.places.back() == list.size()) list.push_back(value);
    });
  }
  for (std::size_t i = 0; i < kinds.size(); ++i) {
    if (kinds[i] != Measure::Kind::final)
      run_.places[i] = readings.finals.size() + 2 * run_.places[i] + (kinds[i] == Measure::Kind::peak_time ? 1 : 0);
  }
  if (simulate::Lanes::can_take(model, readings))
    run_.lanes.emplace(model, readings, plan_.tolerances, compiled, context_);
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
  return part.measurer.emplace(model_, part.measures, plan_.at, plan_.tolerances, plan_.method, context_);
}

std::vector<std::size_t> Ensemble::measure_in_lanes(Part& part, const Vector& sets, std::size_t count,
                                                    Vector& measured) {
  const std::size_t width = part.lanes->result_size();
  Vector read(count * width), people(count, 1);
  Values counted;
  Evaluator value;
  const auto start = [&](std::size_t set) -> const Values& {
    const Values& values = initialiser_(sets.data() + set * ref_count_);
    if (&part != &outbreak_ && !integrating_) return values;
    counted = values;
    counted.state.resize(&part == &outbreak_ ? plain_->model->state_size : integrating_->state_size);
    if (&part != &outbreak_) return counted;
    value.use(counted.banks());
    people[set] = value(plain_->people);
    return counted;
  };
  std::vector<std::size_t> left = part.lanes->solve(count, start, read.data());
  for (std::size_t set = 0; set < count; ++set) {
    for (std::size_t i = 0; i < part.columns.size(); ++i)
      measured[set * measure_count_ + part.columns[i]] = read[set * width + part.places[i]] / people[set];
  }
  return left;
}

Diagnostics Ensemble::measure_alone(Part& part, const double* set, std::size_t number, double* measured) {
  context_.check_stop();
  const Vector numbers = (*part.measurer)(initialiser_.overrides(set), number);
  for (std::size_t i = 0; i < numbers.size(); ++i) measured[part.columns[i]] = numbers[i];
  return part.measurer->warnings;
}

/// A metric is worked out for each run, so the mean of `peak(H) > beds` is a chance.
Diagnostics Ensemble::mean_of_runs(const double* set, std::size_t number, double* results) {
  const Values& start = initialiser_(set);
  Vector measured(measure_count_), metrics(plan_.metrics.size());
  Diagnostics warnings;
  for (std::size_t run = 0; run < plan_.runs; ++run) {
    Diagnostics own = measure_alone(others_, set, number * plan_.runs + run, measured.data());
    if (warnings.empty()) warnings = std::move(own);
    formulas_(measured.data(), &start, metrics.data());
    for (std::size_t i = 0; i < metrics.size(); ++i) results[i] += metrics[i];
  }
  for (std::size_t i = 0; i < metrics.size(); ++i) results[i] /= static_cast<double>(plan_.runs);
  return warnings;
}

Measurements Ensemble::operator()(const Vector& sets, std::size_t count, std::size_t first) {
  const std::size_t width = plan_.metrics.size();
  const bool takes_means = plan_.runs > 1 && measure_count_ > 0;
  Measurements out{Vector(count * width)};
  Vector measured(count * measure_count_);
  std::vector<bool> failed(count);
  const auto attempt = [&](std::size_t set, const auto& work) {
    if (failed[set]) return;
    try {
      for (Diagnostic& warning : work(sets.data() + set * ref_count_))
        out.messages.emplace_back(set, std::move(warning));
    } catch (const Failure& failure) {
      out.messages.emplace_back(set, failure.diagnostics().front());
      failed[set] = true;
    }
  };
  for (Part* part : {&run_, &outbreak_, &others_}) {
    if (part->columns.empty() || takes_means) continue;
    std::vector<std::size_t> left(part->lanes ? 0 : count);
    std::iota(left.begin(), left.end(), 0);
    if (part->lanes) left = measure_in_lanes(*part, sets, count, measured);
    if (!left.empty()) measurer_of(*part);
    for (const std::size_t set : left) {
      attempt(set, [&](const double* numbers) {
        return measure_alone(*part, numbers, first + set, measured.data() + set * measure_count_);
      });
    }
  }
  for (std::size_t set = 0; set < count; ++set) {
    attempt(set, [&](const double* numbers) {
      if (takes_means) return mean_of_runs(numbers, first + set, &out.results[set * width]);
      formulas_(measured.data() + set * measure_count_, formulas_.needs_start() ? &initialiser_(numbers) : nullptr,
                &out.results[set * width]);
      return Diagnostics{};
    });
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
