// The front end from top to bottom: load, declare, resolve, check.
#include "compiler/model/build.hpp"

#include <algorithm>
#include <set>
#include <sstream>

#include "compiler/diagnostics/limits.hpp"
#include "compiler/diagnostics/wording.hpp"
#include "compiler/model/context.hpp"
#include "compiler/model/load.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/syntax/parse.hpp"
#include "compiler/tables/text.hpp"

namespace epic::building {
namespace {

void declare(Context& context, const Entry& entry) {
  const Name& name = entry.name;
  const auto [first, fresh] = context.names.try_emplace(name.text, entry);
  if (context.has_enough_errors()) return;
  if (name.text == "t") {
    context.diagnostics.push_back(
        {Code::declared_twice, name.span, "`t` is the time, and cannot be declared", "choose another name"});
  } else if (!fresh) {
    const Span& other = first->second.name.span;
    context.diagnostics.push_back({Code::declared_twice, name.span, fmt::format("`{}` is declared twice", name.text),
                                   fmt::format("it is also declared on line {}{}", other.line(),
                                               other.source == name.span.source ? "" : " of " + other.source->name)});
  }
}

void declare_names(Context& context) {
  const syntax::File& file = context.file;
  context.doubtful_names.insert(file.doubtful_names.begin(), file.doubtful_names.end());
  for (const auto& declaration : file.declarations)
    declare(context, {.name = declaration.name, .declaration = &declaration});
  for (const auto& flow : file.flows) {
    if (flow.label) declare(context, {.name = flow.label->name, .flow = &flow});
  }
  for (const auto& dimension : file.dimensions) {
    declare(context, {.name = dimension.name, .dimension = &dimension});
    for (const Name& index : dimension.indices) declare(context, {.name = index, .dimension = &dimension});
  }
  for (const auto& scenario : file.scenarios) {
    context.model.scenarios.push_back(scenario.name.text);
    if (scenario.name.text != "baseline") continue;
    context.diagnostics.push_back({Code::declared_twice, scenario.name.span,
                                   "`baseline` is the model without any scenario", "choose another name"});
  }
}

/// Results head a column `I[65+]`, so that spelling is taken as it stands.
std::string with_levels_quoted(const std::string& target) {
  const std::size_t open = target.find('['), close = target.rfind(']');
  if (open == std::string::npos || close == std::string::npos || close < open ||
      target.find_first_of("\"(“‘") != std::string::npos)
    return target;
  std::vector<std::string> levels;
  std::istringstream list(target.substr(open + 1, close - open - 1));
  for (std::string piece; std::getline(list, piece, ',');) {
    const std::string level(tables::trimmed(piece));
    const bool starts_as_number = level.find_first_of("0123456789<>") == 0 && !tables::all_digits(level);
    levels.push_back(starts_as_number ? '"' + level + '"' : level);
  }
  return target.substr(0, open + 1) + join(levels, ",") + target.substr(close);
}

void note_setting(Context& context, const std::string& text) {
  // A quoted level may hold an equals sign of its own.
  const std::size_t equals = text.find('=', text.find('[') < text.find('=') ? text.find(']') : 0);
  if (equals == std::string::npos) fail(Code::usage, {}, fmt::format("--set takes NAME=VALUE, not `{}`", text));
  const auto target = syntax::parse_terms(make_source("--set", with_levels_quoted(text.substr(0, equals))));
  const auto value = syntax::parse_terms(make_source("--set " + text.substr(0, equals), text.substr(equals + 1)));
  if (target.size() != 1 || value.size() != 1 || target[0].kind != Term::Kind::reference) {
    fail(Code::usage, {}, fmt::format("--set takes one NAME=VALUE, not `{}`", text),
         "repeat the flag for several; the decimal mark is a point");
  }
  const Name& name = target[0].name;
  Entry* entry = context.find(name.text);
  if (!entry || (!entry->is_parameter() && !entry->is_state())) {
    if (context.doubtful_names.contains(name.text)) return;
    if (entry && entry->declaration) {
      fail(Code::usage, name.span, fmt::format("`{}` is worked out from other values, so it cannot be set", name.text),
           fmt::format("it is `{}`; set what that reads", entry->declaration->value->span.text()));
    }
    std::vector<std::string> names;
    for (const auto& declaration : context.file.declarations) {
      if (declaration.kind != syntax::Declaration::Kind::let && declaration.kind != syntax::Declaration::Kind::output)
        names.push_back(declaration.name.text);
    }
    fail(Code::usage, name.span, fmt::format("`{}` is no parameter or initial value of the model", name.text),
         did_you_mean(name.text, names, "it has " + quoted_list(names)));
  }
  if (target[0].subscripts.empty()) {
    entry->setting = value[0];
    entry->settings.clear();
  } else {
    entry->settings.emplace_back(target[0], value[0]);
  }
}

void check_definition(Context& context, Entry& entry) {
  if (!entry.is_function()) {
    const Expr value = definition_of(context, entry);
    if (value->op == Op::named) context.model.definitions.push_back(value);
  } else if (entry.is(syntax::Declaration::Kind::output)) {
    fail(Code::wrong_kind, entry.name.span, "a function cannot be an output", "declare it with `let`");
  } else if (entry.calls.empty()) {
    call_function(context, entry, Exprs(entry.declaration->arguments.size(), context.pool.number(1)));
  }
}

void add_roles(Context& context) {
  for (const bool infected : {true, false}) {
    for (const Name& name : infected ? context.file.infected : context.file.susceptible) {
      context.attempt(name.span, [&] {
        Entry* entry = context.find(name.text);
        if (!entry) unknown_name(context, name);
        if (!entry->is_state())
          fail(Code::wrong_kind, name.span, fmt::format("`{}` is not a compartment or a state", name.text));
        const Quantity* quantity = &quantity_of(context, *entry);
        if (!infected && std::ranges::count(context.model.declared_infected, quantity)) {
          fail(Code::wrong_kind, name.span, fmt::format("`{}` cannot be both infected and susceptible", name.text));
        }
        (infected ? context.model.declared_infected : context.model.declared_susceptible).push_back(quantity);
      });
    }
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

void resolve_statements(Context& context, const BuildOptions& options) {
  const syntax::File& file = context.file;
  const auto for_each_declared = [&](const std::function<void(Entry&)>& work) {
    for (const auto& declaration : file.declarations) {
      context.attempt(declaration.name.span, [&] { work(*context.find(declaration.name.text)); });
    }
  };
  for (const auto& dimension : file.dimensions)
    context.attempt(dimension.name.span, [&] { dimension_of(context, dimension); });
  for_each_declared([&](Entry& entry) {
    if (entry.is_parameter() || entry.is_state()) quantity_of(context, entry);
  });
  context.attempt({}, [&] { set_time_span(context, options); });
  for_each_declared([&](Entry& entry) {
    if (entry.is_parameter() || entry.is_state()) work_out(context, entry);
    if (entry.is_parameter()) add_range_and_prior(context, entry);
  });
  for_each_declared([&](Entry& entry) {
    if (!entry.is_parameter() && !entry.is_state() && !entry.is_function()) check_definition(context, entry);
  });
  for (const auto& flow : file.flows) {
    Entry* entry = flow.label ? context.find(flow.label->name.text) : nullptr;
    context.attempt(flow.span, [&] { entry && entry->flow ? flow_rate(context, *entry) : add_flow(context, flow); });
  }
  add_equations(context);
  for (const auto& event : file.events) context.attempt(event.span, [&] { add_event(context, event); });
  for (const auto& observed : file.observations)
    context.attempt(observed.column.span, [&] { add_observation(context, observed); });
  add_roles(context);
  for (const Term& request : options.requests) {
    // The calendar's column is there without being asked for.
    if (request.span.source->name == "--columns" && request.span.text() == "date" && !context.find("date")) continue;
    context.attempt(request.span, [&] { context.model.requested.push_back(compile_request(context, request)); });
  }
  const auto catch_up = [&] {
    for (; !context.deferred.empty(); context.deferred.pop_front())
      context.attempt(context.deferred.front().first, context.deferred.front().second);
  };
  catch_up();
  for_each_declared([&](Entry& entry) {
    if (entry.is_function()) check_definition(context, entry);
  });
  catch_up();
}

void complete(Context& context, const BuildOptions& options) {
  Model& model = context.model;
  if (model.states.empty()) {
    fail(Code::empty_model, {model.source}, "this model has no compartment or state",
         "`epic new sir` prints a model to start from");
  }
  complete_fixed_stays(context);
  check_events_leave_structure(model);
  add_default_columns(context);
  context.values = initial_values(model);
  warn_of_likely_mistakes(context, options);
}

/// In the order of the text, each once, and not so many that the first scroll away.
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
}  // namespace epic::building

namespace epic {

Model build_model(const SourcePtr& source, const BuildOptions& options, Diagnostics& warnings) {
  using namespace building;
  Diagnostics diagnostics;
  syntax::File file;
  Context context(file, diagnostics);
  context.model.source = source;
  const bool loaded = context.attempt({}, [&] {
    file = load(source, diagnostics);
    apply_scenario(file, options.scenario, diagnostics);
    // A library model's title says what that model does, which a variant of it may not.
    if (file.title && (file.title->span.source == source || !file.title->span.source->name.starts_with("library:")))
      context.model.title = file.title->text;
    declare_names(context);
    for (const std::string& setting : options.settings) as_usage_error([&] { note_setting(context, setting); });
  });
  if (loaded) {
    set_unit_and_calendar(context);
    find_stays(context);
    resolve_statements(context, options);
  }
  if (!has_errors(diagnostics)) context.attempt({}, [&] { complete(context, options); });
  for (Diagnostic& diagnostic : diagnostics) {
    const bool typed = diagnostic.span.source && diagnostic.span.source->name.starts_with("--");
    if (typed && !is_warning(diagnostic.code)) diagnostic.code = Code::usage;
  }
  tidy_up(diagnostics);
  if (has_errors(diagnostics)) throw Failure(std::move(diagnostics));
  warnings.insert(warnings.end(), diagnostics.begin(), diagnostics.end());
  return std::move(context.model);
}

}  // namespace epic
