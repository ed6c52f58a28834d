#include "runtime/stochastic/method_checks.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/support/limits.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::stochastic {
namespace {

void refuse_memories(const Model& model, const Method& method, Diagnostics& found) {
  for (const Memory& memory : model.memories) {
    const auto is_its_own = [&](const FixedStay& stay) {
      return stay.arrivals == memory.place || stay.exposure == memory.signal;
    };
    if (memory.window || std::ranges::any_of(model.fixed_stays, is_its_own)) continue;
    found.push_back({Code::method_refused, memory.span,
                     fmt::format("`{}` cannot run a model that recalls its past with `{}`", method.name(),
                                 memory.kind == Memory::Kind::convolution ? "convolve" : "delay"),
                     "write the lag as a stay, `after exactly 7 days` or `after mean 7 days in 4 stages`; "
                     "or leave out " +
                         option("method")});
  }
}

/// People end a fixed stay at moments of their own, so its exit has no rate.
void refuse_rates_of_fixed_exits(const Model& model, const std::vector<Column>& columns, const Method& method,
                                 Diagnostics& found) {
  const auto check = [&](Expr e, const Span& span) {
    const auto is_of_stay = [&](const Memory& memory) { return !memory.window && reads(e, memory.place->symbol); };
    if (!e || !e->has(trait::memory) || std::ranges::none_of(model.memories, is_of_stay)) return;
    found.push_back(
        {Code::method_refused, span,
         fmt::format("this reads the rate at which a fixed stay ends, and under `{}` there is none", method.name()),
         "`count` and `total` of the flow give how many have left"});
  };
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = model.flows[i];
    if (flow.kind == Flow::Kind::written && !std::ranges::count(model.fixed_stays, i, &FixedStay::flow))
      check(flow.rate, flow.span);
  }
  for (const Equation& equation : model.equations) check(equation.store.value, equation.span);
  for (const Event& event : model.events) {
    check(event.condition, event.span);
    for (const Action& action : event.actions) check(action.value, action.span);
  }
  for (const Column& column : columns) check(column.value, column.span);
}

void check_equations(const Model& model, const Method& method, Diagnostics& found) {
  if (model.equations.empty() || !method.is_random()) return;
  const Equation& first = model.equations.front();
  const std::string& name = first.store.target->symbol->name;
  const bool has_flows = std::ranges::count(model.flows, Flow::Kind::written, &Flow::kind) > 0;
  if (method.kind == Method::Kind::tau && has_flows) {
    found.push_back({Code::method_caveat, first.span,
                     fmt::format("`tau` follows equations such as that of `{}` by Euler steps, without chance", name),
                     "only flows are drawn at random"});
    return;
  }
  found.push_back(
      {Code::method_refused, first.span,
       fmt::format("`{}` draws the events of flows, and `{}` has an equation instead", method.name(), name),
       fmt::format("write its terms as flows, as in `-> {0} at …` and `{0} -> at …`{1}", name,
                   has_flows ? fmt::format("; or use `{}`, which can mix the two", option("method", "tau")) : "")});
}

void check_steps(const Timeline& timeline, const Method& method, Diagnostics& found) {
  const double dt = method.dt.value_or(1), steps = (timeline.end - timeline.start) / dt;
  if (method.takes_steps() && !(steps + 1 < limits::rows)) {
    found.push_back({Code::limit, timeline.span,
                     fmt::format("the run has {} steps, past the limit of {}", rounded_number(steps), limits::rows),
                     "take a longer " + option("dt")});
  }
}

}  // namespace

Diagnostics check_method(const Model& model, const std::vector<Column>& columns, const Method& method) {
  Diagnostics found;
  refuse_memories(model, method, found);
  if (found.empty()) refuse_rates_of_fixed_exits(model, columns, method, found);
  check_equations(model, method, found);
  check_steps(model.timeline, method, found);
  if (has_errors(found)) throw Failure(std::move(found));
  return found;
}

bool is_whole_steps(double length, double dt) {
  const double steps = length / dt;
  // Allows for a step such as 0.333333, written for a third.
  constexpr double tolerance = 1e-6;
  return std::round(steps) >= 1 && std::abs(steps - std::round(steps)) < tolerance;
}

}  // namespace epic::stochastic
