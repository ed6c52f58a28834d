// The front end from top to bottom: load, declare, resolve, check.
#include "compiler/sema/build.hpp"

#include <algorithm>
#include <set>
#include <sstream>

#include "compiler/sema/builder.hpp"
#include "compiler/sema/load.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/syntax/parse.hpp"
#include "compiler/tables/text.hpp"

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

void note_setting(Builder& builder, const std::string& text) {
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
  Entry* entry = builder.find(name.text);
  if (!entry || (!entry->is_parameter() && !entry->is_state())) {
    if (builder.doubtful_names.contains(name.text)) return;
    if (entry && entry->declaration) {
      fail(Code::usage, name.span, fmt::format("`{}` is worked out from other values, so it cannot be set", name.text),
           fmt::format("it is `{}`; set what that reads", entry->declaration->value->span.text()));
    }
    std::vector<std::string> names;
    for (const auto& declaration : builder.file.declarations) {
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

void check_definition(Builder& builder, Entry& entry) {
  if (!entry.is_function()) {
    const Expr value = definition_of(builder, entry);
    if (value->op == Op::named) builder.model.definitions.push_back(value);
  } else if (entry.is(syntax::Declaration::Kind::output)) {
    fail(Code::wrong_kind, entry.name.span, "a function cannot be an output", "declare it with `let`");
  } else if (entry.calls.empty()) {
    call_function(builder, entry, Exprs(entry.declaration->arguments.size(), builder.pool.number(1)));
  }
}

void add_roles(Builder& builder) {
  for (const bool infected : {true, false}) {
    for (const Name& name : infected ? builder.file.infected : builder.file.susceptible) {
      builder.attempt(name.span, [&] {
        Entry* entry = builder.find(name.text);
        if (!entry) unknown_name(builder, name);
        if (!entry->is_state())
          fail(Code::wrong_kind, name.span, fmt::format("`{}` is not a compartment or a state", name.text));
        const Quantity* quantity = &quantity_of(builder, *entry);
        if (!infected && std::ranges::count(builder.model.declared_infected, quantity)) {
          fail(Code::wrong_kind, name.span, fmt::format("`{}` cannot be both infected and susceptible", name.text));
        }
        (infected ? builder.model.declared_infected : builder.model.declared_susceptible).push_back(quantity);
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
  for (const auto& flow : file.flows) {
    Entry* entry = flow.label ? builder.find(flow.label->name.text) : nullptr;
    builder.attempt(flow.span, [&] { entry && entry->flow ? flow_rate(builder, *entry) : add_flow(builder, flow); });
  }
  add_equations(builder);
  for (const auto& event : file.events) builder.attempt(event.span, [&] { add_event(builder, event); });
  for (const auto& observed : file.observations)
    builder.attempt(observed.column.span, [&] { add_observation(builder, observed); });
  add_roles(builder);
  for (const Term& request : options.requests) {
    // The calendar's column is there without being asked for.
    if (request.span.source->name == "--columns" && request.span.text() == "date" && !builder.find("date")) continue;
    builder.attempt(request.span, [&] { builder.model.requested.push_back(compile_request(builder, request)); });
  }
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
  add_default_columns(builder);
  builder.values = initial_values(model);
  warn_of_likely_mistakes(builder, options);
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
}  // namespace epic::sema

namespace epic {

Model build_model(const SourcePtr& source, const BuildOptions& options, Diagnostics& warnings) {
  using namespace sema;
  Diagnostics diagnostics;
  syntax::File file;
  Builder builder(file, diagnostics);
  builder.model.source = source;
  const bool loaded = builder.attempt({}, [&] {
    file = load(source, diagnostics);
    apply_scenario(file, options.scenario, diagnostics);
    // A library model's title says what that model does, which a variant of it may not.
    if (file.title && (file.title->span.source == source || !file.title->span.source->name.starts_with("library:")))
      builder.model.title = file.title->text;
    declare_names(builder);
    for (const std::string& setting : options.settings) as_usage_error([&] { note_setting(builder, setting); });
  });
  if (loaded) {
    set_unit_and_calendar(builder);
    find_stays(builder);
    resolve_statements(builder, options);
  }
  if (!has_errors(diagnostics)) builder.attempt({}, [&] { complete(builder, options); });
  for (Diagnostic& diagnostic : diagnostics) {
    const bool typed = diagnostic.span.source && diagnostic.span.source->name.starts_with("--");
    if (typed && !is_warning(diagnostic.code)) diagnostic.code = Code::usage;
  }
  tidy_up(diagnostics);
  if (has_errors(diagnostics)) throw Failure(std::move(diagnostics));
  warnings.insert(warnings.end(), diagnostics.begin(), diagnostics.end());
  builder.pool.freeze();
  return std::move(builder.model);
}

}  // namespace epic
