// Metrics: expressions of parameters and of measures such as `peak(I)`. Each measure gets a place in the parameter
// bank, so a metric is an ordinary node of the DAG.
#include <algorithm>

#include "compiler/sema/builder.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

/// In the order of `Measure::Kind`.
const std::vector<std::string> measure_names{"r0",          "rc",   "rc_periodic", "re",    "growth_rate",
                                             "attack_rate", "peak", "peak_time",   "final", "integral"};

/// The measure that a term would be, if nothing were declared.
std::optional<Measure::Kind> kind_of(const Term& term) {
  const std::string& name = term.name.text;
  const std::string usual = name == "R0" ? "r0" : name == "Rc" ? "rc" : name == "Re" ? "re" : name;
  const auto found = std::ranges::find(measure_names, usual);
  if (found == measure_names.end()) return std::nullopt;
  const Measure measure{static_cast<Measure::Kind>(found - measure_names.begin())};
  const bool fits = measure.needs_run() ? term.is_call(name) && term.subscripts.empty() : term.is_bare_name();
  return fits ? std::optional(measure.kind) : std::nullopt;
}

bool is_declared(Builder& builder, const Term& term) {
  const Entry* entry = builder.find(term.name.text);
  return entry && (term.kind != Term::Kind::call || entry->is_function());
}

/// Those that `e` reads and an event sets.
std::vector<const Symbol*> changed_parameters(const Model& model, Expr e) {
  std::vector<const Symbol*> changed;
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      const Symbol* symbol = action.target->symbol;
      if (!std::ranges::count(changed, symbol) && reads(e, symbol)) changed.push_back(symbol);
    }
  }
  return changed;
}

/// `argument` is null for a measure that takes none.
Expr add_measure(Builder& builder, Measure::Kind kind, const Term& written, const Term* argument, Scope scope) {
  Model& model = builder.model;
  Column column{.span = written.span};
  if (argument) {
    scope.in_metric = Scope::InMetric::argument;
    scope.is_inner = false;
    Expr value = compile(builder, *argument, scope);
    // Levels that an `if` leaves out are measured too, and must not stop the solver.
    if (const Expr guard = scope.guard;
        guard && !(guard->shape & ~value->shape) && changed_parameters(model, guard).empty())
      value = only_if(guard, value);
    column = column_of(builder, *argument, builder.pool.indices(value->shape), value);
  }
  for (const Measure& known : model.measures) {
    if (known.kind == kind && known.argument.value == column.value) return known.place;
  }
  const std::string text(argument ? written.span.text() : measure_names[static_cast<std::size_t>(kind)]);
  const Symbol* array = model.add_parameter_array(text, column.indices, trait::measure);
  if (argument) model.requested.push_back(column);
  model.measures.push_back({kind, element_at(builder.pool, array, column.indices), column});
  return model.measures.back().place;
}

Expr compile_measure(Builder& builder, Measure::Kind kind, const Term& term, const Scope& scope) {
  const bool is_call = term.kind == Term::Kind::call;
  if (is_call) expect_arguments(term, 1, 1, term.name.text + "(I)");
  return add_measure(builder, kind, term, is_call ? term.parts.data() : nullptr, scope);
}

/// Null unless the term is a measure.
Expr try_measure(Builder& builder, const Term& term, const Scope& scope) {
  if (term.is_call("metric") && !is_declared(builder, term) && term.parts.size() == 1) {
    if (const auto kind = kind_of(term.parts[0])) return compile_measure(builder, *kind, term.parts[0], scope);
  }
  if (term.is_call("total") && !is_declared(builder, term))
    return add_measure(builder, Measure::Kind::final, term, &term, scope);
  const auto kind = kind_of(term);
  if (!kind) return nullptr;
  if (!is_declared(builder, term) || (term.kind == Term::Kind::call && kind != Measure::Kind::integral))
    return compile_measure(builder, *kind, term, scope);
  // A declared `integral` or `R0` hides the measure. A name such as `r0` is the measure when it stands alone.
  if (kind == Measure::Kind::integral || !std::ranges::count(measure_names, term.name.text)) return nullptr;
  fail(Code::usage, term.span, fmt::format("`{}` is both a metric and a name in the model", term.name.text),
       fmt::format("write `metric({0})` for the metric, or `final({0})` for the model's", term.name.text));
}

[[noreturn]] void refuse_unknown(Builder& builder, const Term& term) {
  std::vector<std::string> known = measure_names;
  for (const auto& parameter : builder.model.parameters) known.push_back(parameter->name);
  const std::string forms = fmt::format("a metric is {}", metric_forms);
  fail(Code::usage, term.span, fmt::format("`{}` is not a metric or a parameter", term.span.text()),
       std::ranges::count(known, term.name.text) ? forms : did_you_mean(term.name.text, known, forms));
}

}  // namespace

Expr compile_in_metric(Builder& builder, const Term& term, const Scope& scope, const std::function<Expr()>& as_usual) {
  if (term.kind != Term::Kind::reference && term.kind != Term::Kind::call) return as_usual();
  if (scope.in_metric == Scope::InMetric::argument) {
    if (!kind_of(term) || is_declared(builder, term)) return as_usual();
    fail(Code::usage, term.span, fmt::format("the metric `{}` cannot stand inside another", term.span.text()),
         "a metric is known only once the run is over; combine them outside, as in `peak(I)/final(R)`");
  }
  if (const Expr measure = try_measure(builder, term, scope)) return measure;
  Expr value = nullptr;
  try {
    value = as_usual();
  } catch (const Failure& failure) {
    const Diagnostic& first = failure.diagnostics().front();
    if (first.code != Code::unknown_name || first.span.begin != term.span.begin) throw;
    refuse_unknown(builder, term);
  }
  if (!value->has(trait::varying & ~trait::measure)) return value;
  fail(Code::usage, term.span, fmt::format("`{}` is not a metric, since it changes during a run", term.span.text()),
       fmt::format("write `final({0})`, `peak({0})` or `integral({0})`", term.span.text()));
}

void add_metric(Builder& builder, const Term& term) {
  Scope scope{.in_metric = Scope::InMetric::formula};
  const Indices indices = bind_indices(builder, {&term}, scope);
  check_loop_size(builder, shape_of(indices), term.span);
  const auto kind =
      term.is_bare_name() && std::ranges::count(measure_names, term.name.text) ? kind_of(term) : std::nullopt;
  const Expr value = kind ? compile_measure(builder, *kind, term, scope) : compile(builder, term, scope);
  builder.model.metrics.push_back(column_of(builder, term, indices, value));
  for (const Symbol* symbol : changed_parameters(builder.model, value)) {
    const std::string element = symbol->name + (symbol->axes.empty() ? "" : "[…]");
    builder.warn(Code::stale_parameter, term.span,
                 fmt::format("an event changes `{}`, and this takes its value from before the run", symbol->name),
                 fmt::format("`final({})` is its value at the end", element));
  }
}

}  // namespace epic::sema
