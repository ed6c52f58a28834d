#include "runtime/events/backward_flows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"

namespace epic::events {
namespace {

/// A compartment below zero has a warning of its own, and another state may be below it by the solver's error.
Values without_undershoot(const Model& model, Values values) {
  // As a share of the largest state: far above the solver's floors, and below any rate that is kept as a state.
  constexpr double state_noise = 1e-15;
  double largest = 0;
  for (std::size_t i = 0; i < model.state_size; ++i) largest = std::max(largest, std::abs(values.state[i]));
  for (const auto& state : model.states) {
    const double lowest = state->kind == Quantity::Kind::state ? -state_noise * largest : -infinity;
    for (double& x : std::span(&values.state[state->symbol->offset], state->symbol->size()))
      x = x < 0 && x > lowest ? 0 : x;
  }
  return values;
}

Diagnostic backward_warning(const Model& model, const Flow& flow, const Evaluator& value, double time) {
  std::vector<std::string> levels;
  for (const Index* index : model.pool->indices(flow.loops)) {
    if (index->dimension >= 0)
      levels.push_back(index->name + " = " + model.dimensions[index->dimension].level(value.value_of(index)));
  }
  return {Code::backward_flow, flow.span,
          fmt::format("`{}` runs backwards at {}{}: its rate is negative", flow.label,
                      moment_name(model.timeline, time), levels.empty() ? "" : " for " + listed(levels)),
          "effects that are added can pass 100%: multiply them, as in `(1 - a)*(1 - b)`, or bound the rate with "
          "`max(0, …)`"};
}

}  // namespace

codegen::KernelSource FlowSigns::source() const {
  codegen::KernelSource source{"signs"};
  for (const epidemic::SignTest& test : tests.moving) source.append(test.failures);
  return source;
}

bool FlowSigns::holds_throughout(const Values& start, double end) const {
  std::unordered_map<const Symbol*, Interval> ranges{{model.pool->time()->symbol, {start.time, end}}};
  IntervalEvaluator bounds(start.banks());
  bounds.override_element = [&](Expr e) -> std::optional<Interval> {
    if (const auto found = ranges.find(e->symbol); found != ranges.end()) return found->second;
    return e->symbol->bank == Bank::state || e->symbol->traits ? std::optional(Interval(-infinity, infinity))
                                                               : std::nullopt;
  };
  // A parameter that events set is taken to be any amount, which has to be true of all that they set it to.
  std::vector<std::pair<const Action*, Shape>> settings;
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      if (action.target->symbol->bank != Bank::parameter) continue;
      ranges[action.target->symbol] = {0, infinity};
      settings.emplace_back(&action, event.loops | action.loops);
    }
  }
  bool holds = true;
  for (const auto& [action, loops] : settings) {
    const Symbol& array = *action->target->symbol;
    holds &= std::ranges::min(std::span(&start.parameters[array.offset], array.size())) >= 0;
    const Expr amount = action->value;
    bounds.for_each(*model.pool, loops, [&] { holds &= bounds(amount).low >= 0; });
  }
  const auto passes = [&](const epidemic::SignTest& test) { return bounds(test.failures).high == 0; };
  return holds && std::ranges::all_of(tests.fixed, passes) && std::ranges::all_of(tests.moving, passes);
}

Diagnostics FlowSigns::at_moment(const Values& values) const {
  // Enough to give a rate its sign, and too few to change any other.
  constexpr double trace_amount = 1e-30;
  Diagnostics warnings;
  BackwardFlowWatch watch(*this);
  if (!watch.has_doubts(values)) return warnings;
  Values occupied = values;
  for (const auto& state : model.states) {
    if (state->kind != Quantity::Kind::compartment) continue;
    for (double& x : std::span(&occupied.state[state->symbol->offset], state->symbol->size()))
      x = std::max(x, trace_amount);
  }
  watch.watch(values.time, values.time, [&](double) -> const Values& { return occupied; }, warnings);
  return warnings;
}

void BackwardFlowWatch::test_parameters(const Values& values) {
  suspects_.clear();
  false_alarms_ = rest_ = 0;
  value_.use(values.banks());
  for (const epidemic::SignTest& test : signs_->tests.fixed) {
    const bool fails = test.array
                           ? std::ranges::any_of(std::span(&values.parameters[test.array->offset], test.array->size()),
                                                 [](double x) { return x < 0; })
                           : value_(test.failures) > 0;
    if (fails && !std::ranges::count(found_, test.flow)) suspects_.push_back(test.flow);
  }
}

std::vector<std::size_t> BackwardFlowWatch::doubtful_at(const Values& values) {
  const std::vector<epidemic::SignTest>& tests = signs_->tests.moving;
  failures_.resize(tests.size());
  if (signs_->kernel.size() > 0) {
    signs_->kernel(values.banks(), failures_.data());
  } else {
    value_.use(values.banks());
    for (std::size_t i = 0; i < tests.size(); ++i) failures_[i] = value_(tests[i].failures);
  }
  std::vector<std::size_t> flows = suspects_;
  for (std::size_t i = 0; i < tests.size(); ++i) {
    if (failures_[i] > 0 && !std::ranges::count(found_, tests[i].flow)) flows.push_back(tests[i].flow);
  }
  std::ranges::sort(flows);
  flows.erase(std::ranges::unique(flows).begin(), flows.end());
  return flows;
}

bool BackwardFlowWatch::has_doubts(const Values& values) {
  if (std::exchange(is_stale_, false)) test_parameters(values);
  return !is_idle() && !doubtful_at(values).empty();
}

std::optional<Diagnostic> BackwardFlowWatch::examine(std::size_t flow, const Values& values) {
  if (!std::ranges::count(doubtful_at(values), flow)) return std::nullopt;
  const Model& model = signs_->model;
  const Values clean = without_undershoot(model, values);
  std::optional<Diagnostic> warning;
  value_.use(clean.banks());
  value_.for_each(*model.pool, model.flows[flow].loops, [&] {
    if (!warning && value_(model.flows[flow].rate) < 0)
      warning = backward_warning(model, model.flows[flow], value_, values.time);
  });
  return warning;
}

void BackwardFlowWatch::watch(double from, double to, const Sampler& sample, Diagnostics& warnings, bool ends_piece) {
  // As a share of the step: how far from its ends a rate is looked at, since one that is negative only at the instant
  // of a switch moves nobody. Bisection gets that close too.
  constexpr double margin = 1e-6;
  constexpr int bisections = 20;
  // A test may fail for a whole run without harm. Looks then thin out, to about this many for each doubling of it.
  constexpr std::size_t looks_in_vain = 32;
  if (std::exchange(is_stale_, false)) test_parameters(sample(to));
  if (is_idle()) return;
  if (rest_ > 0) {
    --rest_;
    return;
  }
  const double inside = to - margin * (to - from);
  for (const std::size_t flow : doubtful_at(sample(ends_piece ? inside : to))) {
    double before = from, after = inside;
    std::optional<Diagnostic> warning = examine(flow, sample(after));
    if (!warning) {
      rest_ = ++false_alarms_ / looks_in_vain;
      continue;
    }
    if (auto at_first = examine(flow, sample(from))) warning = std::move(at_first), after = from;
    for (int round = 0; round < bisections && before < after; ++round) {
      const double middle = (before + after) / 2;
      auto earlier = examine(flow, sample(middle));
      (earlier ? after : before) = middle;
      if (earlier) warning = std::move(earlier);
    }
    add_backward_flows(warnings, {*warning});
    found_.push_back(flow);
    std::erase(suspects_, flow);
  }
}

void add_backward_flows(Diagnostics& warnings, const Diagnostics& found) {
  for (const Diagnostic& warning : found) {
    const auto is_same = [&](const Diagnostic& other) {
      return other.code == warning.code && other.span.source == warning.span.source &&
             other.span.begin == warning.span.begin;
    };
    if (warning.code == Code::backward_flow && std::ranges::none_of(warnings, is_same)) warnings.push_back(warning);
  }
}

}  // namespace epic::events
