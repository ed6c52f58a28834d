#include "runtime/ode/faults.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"

namespace epic::ode {
namespace {

/// A number this large overflows as soon as it is squared.
constexpr double overflowing = 1e150;
/// As shares of the population: a state that grows without bound, and one that has only just crossed zero.
constexpr double unbounded_share = 1e6, crossing_share = 1e-6;

std::string level_text(const Model& model, const Index* index, const Evaluator& value) {
  return index->name + " = " + model.dimensions[index->dimension].level(value.value_of(index));
}

/// The innermost part of `e` that is not finite although its own parts are. The indices of the sums around it are left
/// at the levels where it is not, and added to `levels`.
Expr first_bad_part(const Model& model, Expr e, Evaluator& value, std::vector<std::string>& levels) {
  if (e->op == Op::select && !std::isnan(value(e->args[0])))
    return first_bad_part(model, e->args[value(e->args[0]) != 0 ? 1 : 2], value, levels);
  if (e->is_reduction()) {
    std::optional<std::int64_t> bad;
    value.for_each({e->index}, [&] {
      if (!bad && !std::isfinite(value(e->args[0]))) bad = value.value_of(e->index);
    });
    if (!bad) return e;
    value.set(e->index, *bad);
    if (e->index->dimension >= 0) levels.push_back(level_text(model, e->index, value));
  }
  for (Expr arg : e->args) {
    if (!std::isfinite(value(arg))) return first_bad_part(model, arg, value, levels);
  }
  return e;
}

std::string cause_of_no_value(const Model& model, Expr e, Evaluator& value) {
  std::vector<std::string> levels;
  const Expr part = first_bad_part(model, e, value, levels);
  if (part->args.empty() || part->is_reduction() || printed_size(part) >= 30) return {};
  const PrintStyle style = style_for(model);
  const std::string where = levels.empty() ? "" : "for " + listed(levels) + ", ";
  if (part->op != Op::power && part->op != Op::call)
    return fmt::format("{}`{}` has no finite value there", where, print(part, style));
  return fmt::format("{}`{}` has no finite value when `{}` is {}", where, print(part, style),
                     print(part->args[0], style), rounded_number(value(part->args[0])));
}

void report_if_not_finite(const Model& model, const Values& values, Expr e, Shape loops, const Span& span,
                          const std::string& what) {
  Evaluator value(values.banks());
  value.for_each(*model.pool, loops, [&] {
    if (std::isfinite(value(e))) return;
    std::vector<std::string> levels;
    for (const Index* index : model.pool->indices(loops)) {
      if (index->dimension >= 0) levels.push_back(level_text(model, index, value));
    }
    const std::string message =
        fmt::format("at {}, {} is {}{}", moment_name(model.timeline, values.time), what,
                    std::isnan(value(e)) ? "not a number" : "infinite", levels.empty() ? "" : " for " + listed(levels));
    fail(Code::not_a_number, span, message, cause_of_no_value(model, e, value));
  });
}

/// The flow that changes an element fastest; with `draining`, that lowers it fastest.
const Flow* strongest_flow(const Model& model, std::size_t position, const Values& values, bool draining) {
  Evaluator value(values.banks());
  const Flow* strongest = nullptr;
  double strength = 0;
  for (const Flow& flow : model.flows) {
    for (const Store& store : stores_of(flow)) {
      if (position - store.target->symbol->offset >= store.target->symbol->size()) continue;
      value.for_each(*model.pool, flow.loops, [&] {
        if (value.position(store.target) != position) return;
        const double pull = draining ? -value(store.value) : std::abs(value(store.value));
        if (pull > strength) strength = pull, strongest = &flow;
      });
    }
  }
  return strongest;
}

}  // namespace

void report_failure(const Model& model, const StepFailure& failure, Values values) {
  values.time = failure.time;
  values.state = failure.state;
  const auto largest =
      std::ranges::max_element(values.state, {}, [](double x) { return std::isnan(x) ? infinity : std::abs(x); });
  const bool overflowed = !(std::abs(*largest) < overflowing);
  if (failure.cause == StepFailure::Cause::not_finite && !overflowed) {
    for (const Equation& equation : model.equations) {
      report_if_not_finite(model, values, equation.store.value, equation.store.loops, equation.span,
                           fmt::format("the derivative of `{}`", equation.store.target->symbol->name));
    }
    for (const Flow& flow : model.flows) {
      if (flow.kind != Flow::Kind::terms)
        report_if_not_finite(model, values, flow.rate, flow.loops, flow.span,
                             fmt::format("the rate of `{}`", flow.label));
    }
    for (const Tally& total : model.totals) {
      const Quantity& counter = *model.quantity(total.place->symbol);
      report_if_not_finite(model, values, total.rate, total.place->shape, counter.span,
                           fmt::format("what `{}` adds up", counter.name));
    }
    for (const Memory& memory : model.memories)
      report_if_not_finite(model, values, memory.signal, memory.place->shape, memory.span, "what this remembers");
  }
  const std::size_t culprit = overflowed ? static_cast<std::size_t>(largest - values.state.begin()) : failure.culprit;
  const std::string name = state_name(model, culprit), moment = moment_name(model.timeline, values.time);
  const Flow* flow = strongest_flow(model, culprit, values, false);
  const Span span = flow ? flow->span : state_at(model, culprit).span;
  const std::string driver =
      flow && flow->kind != Flow::Kind::terms ? fmt::format(", driven by `{}`", flow->label) : "";
  if (failure.cause == StepFailure::Cause::too_many) {
    fail(Code::solver_failed, span,
         fmt::format("by {}, the solver has reached its limit of steps; `{}` keeps them short{}", moment, name, driver),
         "shorten the run, or loosen " + option("rtol"));
  }
  const double size = std::abs(values.state[culprit]);
  if (!(size < unbounded_share * std::max(population(model, initial_values(model)), 1.0))) {
    fail(Code::solver_failed, span, fmt::format("at {}, `{}` grows without bound{}", moment, name, driver),
         "the solution cannot be followed past this time");
  }
  fail(Code::solver_failed, span,
       fmt::format("at {}, `{}` changes too fast for the solver to follow{}", moment, name, driver),
       fmt::format("it is {} there; look for a rate that divides by something close to zero",
                   rounded_number(values.state[culprit])));
}

Diagnostic negative_warning(const Model& model, std::size_t position, const Values& values) {
  const std::string name = state_name(model, position), moment = moment_name(model.timeline, values.time);
  const bool crossing = values.state[position] > -crossing_share * population(model, values);
  const Flow* flow = crossing ? strongest_flow(model, position, values, true) : nullptr;
  if (!flow)
    return {Code::went_negative, state_at(model, position).span, fmt::format("`{}` is below zero at {}", name, moment)};
  return {Code::went_negative, flow->span, fmt::format("`{}` drives `{}` below zero at {}", flow->label, name, moment),
          "results are never clamped: make the rate vanish when the compartment is empty"};
}

Diagnostic underflow_warning(const Model& model, std::size_t position, double time) {
  return {Code::lost_trough, state_at(model, position).span,
          fmt::format("`{}` fell below {}, where a double cannot follow it, and by {} it would be growing back",
                      state_name(model, position), ErrorFloors::deepest_floor, moment_name(model.timeline, time)),
          "whether and when it returns in these results is rounding noise; let cases come in from outside, or set it "
          "to zero with an event"};
}

std::optional<Diagnostic> unseen_cohort_warning(const Model& model, const Flow& exit) {
  const auto reads_rate = [&](Expr e) {
    return contains(e, [&](Expr part) { return part->op == Op::named && *part->name == exit.name; });
  };
  std::optional<Span> reader;
  for (const Flow& flow : model.flows) {
    if (reads_rate(flow.rate)) reader = flow.span;
  }
  for (const Equation& equation : model.equations) {
    if (reads_rate(equation.store.value)) reader = equation.span;
  }
  for (const Memory& memory : model.memories) {
    if (memory.kind != Memory::Kind::arrivals && !memory.window && reads_rate(memory.signal)) reader = memory.span;
  }
  for (const Measure& measure : model.measures) {
    if (measure.kind == Measure::Kind::integral && reads_rate(measure.argument.value)) reader = measure.argument.span;
  }
  if (!reader) return std::nullopt;
  return Diagnostic{
      Code::unseen_cohort, *reader,
      fmt::format("this reads the rate of `{}`, which leaves out those who end their fixed stay all at once",
                  exit.name),
      fmt::format("initial occupants and people moved in by an event leave together; `total({0})` and `count({0})` "
                  "include them",
                  exit.name)};
}

}  // namespace epic::ode
