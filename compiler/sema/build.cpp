// The front end from top to bottom: load, declare, resolve, check.
#include "compiler/sema/build.hpp"

#include <algorithm>

#include "compiler/epidemic/infection_names.hpp"
#include "compiler/model/sparse_tables.hpp"
#include "compiler/passes/parameter_kinds.hpp"
#include "compiler/sema/load.hpp"
#include "compiler/sema/stratify.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

void declare(Builder& builder, const Entry& entry) {
  const Name& name = entry.name;
  const auto [first, fresh] = builder.names.try_emplace(name.text, entry);
  if (builder.has_enough_errors()) return;
  if (name.text == "t") {
    builder.diagnostics.push_back(
        {Code::declared_twice, name.span, "`t` is the time, and cannot be declared", "choose another name"});
  } else if (!fresh) {
    const Span& other = first->second.name.span;
    builder.diagnostics.push_back({Code::declared_twice, name.span, fmt::format("`{}` is declared twice", name.text),
                                   fmt::format("it is also declared on line {}{}", other.line(),
                                               other.source == name.span.source ? "" : " of " + other.source->name)});
  }
}

void declare_names(Builder& builder) {
  const syntax::File& file = builder.file;
  builder.doubtful_names.insert(file.doubtful_names.begin(), file.doubtful_names.end());
  for (const auto& declaration : file.declarations)
    declare(builder, {.name = declaration.name, .declaration = &declaration});
  for (const auto& flow : file.flows) {
    if (flow.label) declare(builder, {.name = flow.label->name, .flow = &flow});
  }
  for (const auto& dimension : file.dimensions) {
    declare(builder, {.name = dimension.name, .dimension = &dimension});
    for (const Name& index : dimension.indices) declare(builder, {.name = index, .dimension = &dimension});
  }
  for (const auto& scenario : file.scenarios) {
    builder.model.scenarios.push_back(scenario.name.text);
    if (scenario.name.text != "baseline") continue;
    builder.diagnostics.push_back({Code::declared_twice, scenario.name.span,
                                   "`baseline` is the model without any scenario", "choose another name"});
  }
}

void check_definition(Builder& builder, Entry& entry) {
  if (!entry.is_function()) {
    const Expr value =
        entry.is(syntax::Declaration::Kind::output) ? output_of(builder, entry).second : definition_of(builder, entry);
    if (value->op == Op::named) builder.model.definitions.push_back(value);
  } else if (entry.is(syntax::Declaration::Kind::output)) {
    fail(Code::wrong_kind, entry.name.span, "a function cannot be an output", "declare it with `let`");
  } else if (entry.calls.empty()) {
    call_function(builder, entry, Exprs(entry.declaration->arguments.size(), builder.pool.number(1)));
  }
}

void check_events_leave_structure(const Model& model) {
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      const Symbol* symbol = action.target->symbol;
      const bool fixes_stay = std::ranges::any_of(
          model.fixed_stays, [&](const FixedStay& s) { return reads(s.duration, symbol) || reads(s.exists, symbol); });
      const bool fixes_window =
          std::ranges::any_of(model.counts, [&](const Tally& c) { return c.window && reads(c.window, symbol); });
      if (symbol->bank != Bank::parameter || !(model.quantity(symbol)->structural || fixes_stay || fixes_window))
        continue;
      fail(Code::bad_event, action.span,
           fmt::format("`{}` fixes {}, so an event cannot change it", symbol->name,
                       fixes_stay     ? "the length of a stay, or where it applies"
                       : fixes_window ? "the window of a count"
                                      : "the size of the model, a subscript or the time span"));
    }
  }
}

void resolve_statements(Builder& builder, const BuildOptions& options) {
  const syntax::File& file = builder.file;
  const auto for_each_declared = [&](const std::function<void(Entry&)>& work) {
    for (const auto& declaration : file.declarations) {
      builder.attempt(declaration.name.span, [&] { work(*builder.find(declaration.name.text)); });
    }
  };
  for (const auto& dimension : file.dimensions)
    builder.attempt(dimension.name.span, [&] { dimension_of(builder, dimension); });
  for_each_declared([&](Entry& entry) {
    if (entry.is_parameter() || entry.is_state()) quantity_of(builder, entry);
  });
  builder.attempt({}, [&] { set_time_span(builder, options); });
  for_each_declared([&](Entry& entry) {
    if (entry.is_parameter() || entry.is_state()) work_out(builder, entry);
    if (entry.is_parameter()) add_range_and_prior(builder, entry);
  });
  for_each_declared([&](Entry& entry) {
    if (!entry.is_parameter() && !entry.is_state() && !entry.is_function()) check_definition(builder, entry);
  });
  for (const syntax::Flow* flow : builder.flows) {
    Entry* entry = flow->label ? builder.find(flow->label->name.text) : nullptr;
    builder.attempt(flow->span, [&] { entry && entry->flow ? flow_rate(builder, *entry) : add_flow(builder, *flow); });
  }
  add_equations(builder);
  for (const auto& event : file.events) builder.attempt(event.span, [&] { add_event(builder, event); });
  for (const auto& observed : file.observations)
    builder.attempt(observed.column.span, [&] { add_observation(builder, observed); });
  for (const Term& count : file.fitted) builder.attempt(count.span, [&] { add_fitted_window(builder, count); });
  add_roles(builder);
  const auto add_request = [&](const Term& request) {
    builder.attempt(request.span, [&] { builder.model.requested.push_back(compile_request(builder, request)); });
  };
  for (const Term& column : options.columns) {
    if (column.span.text() != "date" || builder.find("date")) add_request(column);
  }
  for (const Term& request : options.requests) add_request(request);
  for (const Term& metric : options.metrics) builder.attempt(metric.span, [&] { add_metric(builder, metric); });
  const auto catch_up = [&] {
    for (; !builder.deferred.empty(); builder.deferred.pop_front())
      builder.attempt(builder.deferred.front().first, builder.deferred.front().second);
  };
  catch_up();
  for_each_declared([&](Entry& entry) {
    if (entry.is_function()) check_definition(builder, entry);
  });
  catch_up();
}

void complete(Builder& builder, const BuildOptions& options) {
  Model& model = builder.model;
  if (model.states.empty()) {
    fail(Code::empty_model, {model.source}, "this model has no compartment or state",
         "`epic new sir` prints a model to start from");
  }
  complete_fixed_stays(builder);
  check_events_leave_structure(model);
  check_events_leave_shares(builder);
  if (builder.is_survey) return;
  warn_of_unused_mixing(builder);
  add_default_columns(builder);
  builder.values = initial_values(model);
  check_timed_subscripts(builder);
  warn_of_likely_mistakes(builder, options);
  note_sparse_tables(model, builder.values);
}

void build(Builder& builder, const BuildOptions& options) {
  builder.parameters_may_change = options.parameters_may_change && !builder.is_survey;
  const bool is_declared = builder.attempt({}, [&] {
    declare_names(builder);
    for (const NamedValue& given : options.params) as_usage_error([&] { add_override(builder, given); });
  });
  if (!is_declared) return;
  set_unit_and_calendar(builder);
  declare_strata(builder);
  for (const syntax::Flow* flow : list_flows(builder)) declare(builder, {.name = flow->label->name, .flow = flow});
  find_stays(builder);
  resolve_statements(builder, options);
  if (!has_errors(builder.diagnostics)) builder.attempt({}, [&] { complete(builder, options); });
}

/// Builds a stratified model with its levels left apart, to learn its infections and which parameters count people.
/// Returns whether it could; if not, the errors are the model's.
bool survey(Builder& builder, const BuildOptions& options) {
  Diagnostics diagnostics = builder.diagnostics;
  Builder first(builder.file, diagnostics, builder.context);
  first.model.source = builder.model.source;
  first.is_survey = true;
  build(first, {.until = options.until, .step = options.step, .params = options.params});
  const auto learn = [&] {
    first.pool.freeze();
    builder.strata.kinds = passes::parameter_kinds(first.model);
    // Unless it is used as a factor, `split pop[a]` is a number of people, and has a total.
    for (const syntax::Stratification& statement : builder.file.stratifications) {
      const Entry* weights = statement.split ? first.find(statement.split->name.text) : nullptr;
      if (weights && weights->is_parameter() && !builder.strata.kinds.ratios.contains(weights->name.text))
        builder.strata.kinds.counts.insert(weights->name.text);
    }
    builder.strata.infection = epidemic::infection_names(first.model, builder.strata.kinds, builder.context);
  };
  if (!has_errors(diagnostics) && first.attempt(builder.file.stratifications.front().span, learn)) return true;
  builder.diagnostics = std::move(diagnostics);
  return false;
}

/// Sorts messages by place, drops duplicates, and keeps at most `limits::messages`, errors first.
void tidy_up(Diagnostics& diagnostics) {
  const auto key = [](const Diagnostic& d) {
    return std::tuple(d.span.source ? d.span.source->name : "", d.span.begin, d.message);
  };
  std::ranges::stable_sort(diagnostics, {}, key);
  diagnostics.erase(std::ranges::unique(diagnostics, {}, key).begin(), diagnostics.end());
  if (diagnostics.size() <= limits::messages) return;
  std::ranges::stable_partition(diagnostics, [](const Diagnostic& d) { return !is_warning(d.code); });
  diagnostics.resize(limits::messages);
  diagnostics.back().help = fmt::format("messages stop at {}; mend these first", limits::messages);
}

}  // namespace

Model build_model(const SourcePtr& source, const BuildOptions& options, Diagnostics& warnings, const Context& context) {
  Diagnostics diagnostics;
  syntax::File file;
  Builder builder(file, diagnostics, context);
  builder.model.source = source;
  const bool loaded = builder.attempt({}, [&] {
    file = load(source, diagnostics, context);
    apply_scenario(file, options.scenario, diagnostics, context);
    // A library model's title says what that model does, which a variant of it may not.
    if (file.title && (file.title->span.source == source || !file.title->span.comes_from(Source::Origin::library)))
      builder.model.title = file.title->text;
  });
  if (loaded && (file.stratifications.empty() || survey(builder, options))) build(builder, options);
  blame_stratify(builder, diagnostics);
  for (Diagnostic& diagnostic : diagnostics) {
    if (diagnostic.span.comes_from(Source::Origin::option) && !is_warning(diagnostic.code))
      diagnostic.code = Code::usage;
  }
  tidy_up(diagnostics);
  if (has_errors(diagnostics)) throw Failure(std::move(diagnostics));
  warnings.insert(warnings.end(), diagnostics.begin(), diagnostics.end());
  builder.pool.freeze();
  return std::move(builder.model);
}

}  // namespace epic::sema
