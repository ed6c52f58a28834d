// Models that are valid, but probably not what their author meant.
#include <algorithm>
#include <set>

#include "compiler/model/naming.hpp"
#include "compiler/sema/builder.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::sema {
namespace {

/// The names that a file's expressions read, its scenarios included.
class Mentions {
 public:
  void add(const Term& root) {
    for_each_term(root, [&](const Term& term) { names_.insert(term.name.text); });
  }
  void add(const std::optional<Term>& term) {
    if (term) add(*term);
  }
  void add(const std::vector<Term>& terms) {
    for (const Term& term : terms) add(term);
  }

  void add(const syntax::File& file) {
    if (file.time) add(file.time->start), add(file.time->end), add(file.time->step);
    for (const auto& dimension : file.dimensions) add(dimension.levels);
    for (const auto& statement : file.stratifications) add(statement.split), add(statement.mixing);
    for (const auto& declared : file.declarations) add(declared.value), add(declared.range), add(declared.prior);
    for (const auto& derivative : file.derivatives) add(derivative.state), add(derivative.value);
    for (const auto& observation : file.observations) add(observation.value);
    for (const auto& scenario : file.scenarios) add(scenario.changes);
    for (const auto& flow : file.flows) {
      add(flow.amount), add(flow.stages), add(flow.sd), add(flow.where);
      for (const auto& end : flow.sources) add(end.place);
      for (const auto& end : flow.targets) add(end.place), add(end.share);
    }
    for (const auto& event : file.events) {
      add(event.cue), add(event.more_times), add(event.first), add(event.last);
      for (const auto& action : event.actions) add(action.value), add(action.source), add(action.target.subscripts);
    }
  }

  [[nodiscard]] bool has(const std::string& name) const { return names_.contains(name); }

 private:
  std::set<std::string> names_;
};

void warn_of_unused_parameters(Builder& builder, const BuildOptions& options) {
  Mentions mentions;
  mentions.add(builder.file);
  mentions.add(options.columns);
  mentions.add(options.requests);
  mentions.add(options.metrics);
  std::vector<std::string> inherited;
  for (const auto& parameter : builder.model.parameters) {
    if (parameter->span.source != builder.model.source) inherited.push_back(parameter->name);
  }
  for (const auto& parameter : builder.model.parameters) {
    if (builder.diagnostics.size() > limits::messages) return;
    // A variant may well have no use for a parameter of the model it starts from.
    if (mentions.has(parameter->name) || parameter->span.source != builder.model.source) continue;
    builder.warn(Code::unused_parameter, parameter->span,
                 fmt::format("the parameter `{}` is never used", parameter->name),
                 did_you_mean(parameter->name, inherited));
  }
}

/// True of `beta*I/N`, but not of `mu*N` or `S + I + R`, which people do mean at the start.
bool looks_like_a_rate(Expr value) {
  bool found = false;
  visit({value}, [&](Expr e) {
    if (is_population(e)) return false;
    if (e->op == Op::multiply)
      found |= std::ranges::any_of(e->args, [](Expr f) { return f->symbol && f->has(trait::state); });
    return true;
  });
  return found;
}

void warn_of_stale_parameters(Builder& builder) {
  const Model& model = builder.model;
  std::unordered_map<const Symbol*, std::vector<std::pair<const Event*, const Action*>>> setters;
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      if (action.target->symbol->bank == Bank::parameter) setters[action.target->symbol].emplace_back(&event, &action);
    }
  }
  for (const auto& [store, span] : model.setup) {
    if (builder.diagnostics.size() > limits::messages) return;
    const Symbol* derived = store.target->symbol;
    if (derived->bank != Bank::parameter) continue;
    if (looks_like_a_rate(store.value)) {
      builder.warn(Code::stale_parameter, span,
                   fmt::format("`{}` is worked out once, from the initial values", derived->name),
                   fmt::format("to have it follow the epidemic, write `let {} = …`", derived->name));
    }
    visit({store.value}, [&](Expr e) {
      const auto found = e->symbol ? setters.find(e->symbol) : setters.end();
      if (found == setters.end()) return true;
      for (const auto& [event, action] : found->second) {
        if (std::ranges::any_of(event->actions, [&](const Action& other) { return other.target->symbol == derived; }))
          continue;
        builder.warn(Code::stale_parameter, action->span,
                     fmt::format("`{}` was worked out from `{}` at the start, and will not follow this change",
                                 derived->name, e->symbol->name),
                     fmt::format("to have it follow, write `let {} = …` instead of `param`", derived->name));
      }
      return true;
    });
  }
}

void warn_of_values_out_of_range(Builder& builder) {
  const Model& model = builder.model;
  Evaluator value(builder.values.banks());
  for (const auto& parameter : model.parameters) {
    if (!parameter->low) continue;
    std::size_t index = 0;
    bool told = false;
    value.for_each(parameter->indices, [&] {
      const double low = value(parameter->low), high = value(parameter->high),
                   given = builder.values.amount(*parameter, index++);
      if ((given >= low && given <= high) || std::exchange(told, true)) return;
      builder.warn(Code::outside_range, parameter->span,
                   fmt::format("`{}` is {}, outside its range [{}, {}]", element_name(model, *parameter, index - 1),
                               rounded_number(given, 6), rounded_number(low, 6), rounded_number(high, 6)));
    });
  }
  for (Diagnostic& warning : events_that_never_happen(model, builder.values))
    builder.warn(warning.code, warning.span, warning.message, warning.help);
}

/// Warns of an event that sets a parameter which only initial values read, such as the size of the population.
void warn_of_idle_assignments(Builder& builder) {
  const Model& model = builder.model;
  if (model.events.empty()) return;
  Exprs current = model.definitions, initial;
  for (const Store& store : right_hand_side(model)) current.push_back(store.value);
  for (const Memory& memory : model.memories) current.insert(current.end(), {memory.signal, memory.argument});
  for (const Observation& observed : model.observations)
    std::ranges::copy(observed.distribution.arguments, std::back_inserter(current));
  for (const Event& event : model.events) {
    current.insert(current.end(), {event.condition, event.first, event.period, event.last});
    for (const Action& action : event.actions) current.push_back(action.value);
  }
  std::erase(current, nullptr);
  for (const auto& [store, span] : model.setup) {
    if (store.target->symbol->bank == Bank::state) initial.push_back(store.value);
  }
  std::set<const Symbol*> spent;
  visit(initial, [&](Expr e) { return spent.insert(e->symbol), true; });
  visit(current, [&](Expr e) { return spent.erase(e->symbol), true; });
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) {
      const Symbol* symbol = action.target->symbol;
      if (symbol->bank != Bank::parameter || !spent.contains(symbol)) continue;
      builder.warn(Code::stale_parameter, action.span,
                   fmt::format("`{}` is read only at the start, so this changes nothing", symbol->name),
                   "set a compartment, or `move` people");
    }
  }
}

}  // namespace

void warn_of_likely_mistakes(Builder& builder, const BuildOptions& options) {
  warn_of_unused_parameters(builder, options);
  warn_of_stale_parameters(builder);
  warn_of_idle_assignments(builder);
  warn_of_values_out_of_range(builder);
  warn_of_tallies_in_population(builder);
}

}  // namespace epic::sema
