#include "runtime/ensemble/ensemble.hpp"

#include <numeric>

#include "compiler/symbolic/rewrite.hpp"

namespace epic {
namespace {

/// What is left of the outbreak cannot add to its size, and no part of it is growing back.
Expr outbreak_is_over(const OutbreakTracker::Plain& plain) {
  Pool& pool = *plain.model->pool;
  const Expr elapsed = offset(pool.time(), -plain.model->timeline.start);
  const Expr still_to_come = add(plain.infected, multiply(elapsed, plain.incidence));
  const Expr growing = Rewriter([&](Expr e, Rewriter&) -> Expr {
    if (e->op != Op::element || e->symbol->bank != Bank::state) return nullptr;
    return compare(Op::less, pool.number(1e-200), in_bank(e, Bank::direction));
  })(plain.infected);
  const Expr negligible = compare(Op::at_most, call(Function::abs, {still_to_come}), scale(plain.infections, 1e-10));
  return logical_and(logical_not(growing), logical_or(negligible, logical_not(plain.infections)));
}

}  // namespace

Ensemble::Ensemble(const Model& model, std::vector<ParameterRef> refs, EnsemblePlan plan, const Code& compiled)
    : model_(model), ref_count_(refs.size()), variation_(model, std::move(refs)), plan_(std::move(plan)) {
  moves_events_ = std::ranges::any_of(model.events, [&](const Event& event) {
    return (event.first && variation_.affects(event.first)) || (event.last && variation_.affects(event.last));
  });
  if (plan_.method.kind != Method::Kind::cvode) {
    paths_.emplace(model, plan_.metrics, plan_.method);
    return;
  }
  for (std::size_t column = 0; column < plan_.metrics.size(); ++column) {
    const Metric& metric = plan_.metrics[column];
    (metric.needs_run()                         ? run_
     : metric.kind == Metric::Kind::attack_rate ? outbreak_
                                                : others_)
        .columns.push_back(column);
  }
  if (plan_.uses_lanes && !run_.columns.empty()) plan_run(compiled.run ? &*compiled.run : nullptr);
  if (plan_.uses_lanes && !outbreak_.columns.empty()) plan_outbreak(compiled.outbreak ? &*compiled.outbreak : nullptr);
  for (Part* part : {&run_, &outbreak_, &others_}) {
    if (!part->columns.empty() && !part->lanes) measurer_of(*part);
  }
}

void Ensemble::plan_run(const LaneCode* compiled) {
  Readings readings;
  for (const std::size_t column : run_.columns) {
    const Metric& metric = plan_.metrics[column];
    const Column& request = model_.requested[metric.request];
    if (!request.indices.empty()) return;
    Exprs& list = metric.kind == Metric::Kind::final ? readings.finals : readings.peaks;
    run_.places.push_back(static_cast<std::size_t>(std::ranges::find(list, request.value) - list.begin()));
    if (run_.places.back() == list.size()) list.push_back(request.value);
  }
  for (std::size_t i = 0; i < run_.columns.size(); ++i) {
    const Metric::Kind kind = plan_.metrics[run_.columns[i]].kind;
    if (kind != Metric::Kind::final)
      run_.places[i] = readings.finals.size() + 2 * run_.places[i] + (kind == Metric::Kind::peak_time ? 1 : 0);
  }
  if (Lanes::can_take(model_, readings)) run_.lanes.emplace(model_, readings, plan_.tolerances, compiled);
}

void Ensemble::plan_outbreak(const LaneCode* compiled) {
  Transmission& transmission = transmission_.emplace(model_);
  if (transmission.roles.doubt || transmission.roles.alternates) return;
  plain_ = tracker_.emplace(model_, transmission).plain();
  if (!plain_) return;
  const Readings readings{{plain_->infections}, {}, outbreak_is_over(*plain_)};
  outbreak_.places.resize(outbreak_.columns.size());
  if (Lanes::can_take(*plain_->model, readings))
    outbreak_.lanes.emplace(*plain_->model, readings, plan_.tolerances, compiled);
}

Ensemble::Code Ensemble::code() const {
  const auto code_of = [](const Part& part) { return part.lanes ? std::optional(part.lanes->code()) : std::nullopt; };
  return {code_of(run_), code_of(outbreak_)};
}

Measurer& Ensemble::measurer_of(Part& part) {
  if (part.measurer) return *part.measurer;
  std::vector<Metric> metrics;
  metrics.reserve(part.columns.size());
  for (const std::size_t column : part.columns) metrics.push_back(plan_.metrics[column]);
  return part.measurer.emplace(plan_.rebuild ? part.model.emplace(plan_.rebuild()) : model_, metrics, plan_.tolerances);
}

std::vector<std::size_t> Ensemble::measure_in_lanes(Part& part, const Vector& sets, std::size_t count,
                                                    Vector& results) {
  const std::size_t width = part.lanes->result_size();
  Vector read(count * width), people(count, 1);
  Values counted;
  Evaluator value;
  const auto start = [&](std::size_t set) -> const Values& {
    const Values& values = variation_(sets.data() + set * ref_count_);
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

Vector Ensemble::mean_of_paths(const std::vector<Override>& overrides, std::size_t set, Diagnostics& warnings) {
  Vector sums(plan_.metrics.size());
  for (std::size_t run = 0; run < plan_.runs; ++run) {
    sums = plus(std::move(sums), 1, (*paths_)(overrides, set * plan_.runs + run));
    if (warnings.empty()) warnings = paths_->warnings;
  }
  for (double& sum : sums) sum /= static_cast<double>(plan_.runs);
  return sums;
}

Measurements Ensemble::operator()(const Vector& sets, std::size_t count, std::size_t first) {
  const std::size_t width = plan_.metrics.size();
  Measurements out{Vector(count * width)};
  std::vector<bool> failed(count);
  const auto one_by_one = [&](std::size_t set, const auto& measure) {
    Diagnostics messages;
    try {
      if (!failed[set]) measure(variation_.overrides(sets.data() + set * ref_count_), messages);
    } catch (const Failure& failure) {
      messages = {failure.diagnostics().front()};
      failed[set] = true;
    }
    for (Diagnostic& message : messages) out.messages.emplace_back(set, std::move(message));
  };
  for (std::size_t set = 0; paths_ && set < count; ++set) {
    one_by_one(set, [&](const std::vector<Override>& overrides, Diagnostics& warnings) {
      std::ranges::copy(mean_of_paths(overrides, first + set, warnings), &out.results[set * width]);
    });
  }
  for (Part* part : {&run_, &outbreak_, &others_}) {
    if (part->columns.empty()) continue;
    std::vector<std::size_t> left(part->lanes ? 0 : count);
    std::iota(left.begin(), left.end(), 0);
    if (part->lanes) left = measure_in_lanes(*part, sets, count, out.results);
    for (const std::size_t set : left) {
      Measurer& measurer = measurer_of(*part);
      one_by_one(set, [&](std::vector<Override> overrides, Diagnostics& warnings) {
        for (Override& setting : overrides) {
          if (part->model) setting.ref.quantity = part->model->quantity(setting.ref.quantity->name);
        }
        const Vector numbers = measurer(overrides);
        for (std::size_t i = 0; i < numbers.size(); ++i) out.results[set * width + part->columns[i]] = numbers[i];
        warnings = measurer.warnings;
      });
    }
  }
  for (std::size_t set = 0; moves_events_ && set < count; ++set) {
    if (failed[set]) continue;
    for (Diagnostic& warning : events_that_never_happen(model_, variation_(sets.data() + set * ref_count_)))
      out.messages.emplace_back(set, std::move(warning));
  }
  for (std::size_t set = 0; set < count; ++set) {
    if (failed[set]) std::fill_n(&out.results[set * width], width, std::nan(""));
  }
  std::ranges::stable_sort(out.messages, {}, &std::pair<std::size_t, Diagnostic>::first);
  return out;
}

}  // namespace epic
