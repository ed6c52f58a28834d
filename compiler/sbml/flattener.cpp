#include "compiler/sbml/flattener.hpp"

#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/functions.hpp"

#include <algorithm>
#include <span>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sbml {
namespace {

/// Species, parameters and reactions together. SBML has no arrays, and its readers give up long before this.
constexpr std::size_t most_elements = 200'000;

std::string level_name(const Model& model, const Index* index, double value) {
  const auto whole = static_cast<std::int64_t>(value);
  if (!index || whole < index->extent.first || whole > index->extent.last()) return std::to_string(whole);
  return index->dimension < 0 ? fmt::format("stage{}", whole) : model.dimensions[index->dimension].level(whole);
}

/// `values[i]` holds from `times[i - 1]` on. A binary search, so that a long series is not nested deeply.
Expr stepwise(Expr time, std::span<const double> times, std::span<const double> values) {
  if (times.empty()) return time->pool->number(values[0]);
  const std::size_t half = times.size() / 2;
  return select(compare(Op::less, time, time->pool->number(times[half])),
                stepwise(time, times.first(half), values.first(half + 1)),
                stepwise(time, times.subspan(half + 1), values.subspan(half + 1)));
}

}  // namespace

void cannot_export(const Span& place, std::string_view what, std::string help) {
  fail(Code::beyond_sbml_support, place, fmt::format("SBML cannot express {}", what), std::move(help));
}

Flattener::Flattener(const Model& source, Diagnostics& caveats, const Context& job)
    : model(source), pool(*source.pool), warnings(caveats), context(job), values_(initial_values(source)) {
  double elements = static_cast<double>(model.state_size);
  for (const auto& parameter : model.parameters) elements += static_cast<double>(parameter->size());
  for (const Flow& flow : model.flows) elements += pool.combinations(flow.loops);
  if (elements > most_elements) {
    fail(Code::limit, {},
         fmt::format("written out, the model has {} species, parameters and reactions, past the limit of {} for SBML",
                     elements, most_elements));
  }
  for (const auto* quantities : {&model.parameters, &model.states}) {
    // A structural parameter is exported as a plain number, since another value of it would need other species.
    for (const auto& quantity : *quantities) {
      if (!quantity->structural || quantity->kind != Quantity::Kind::parameter) declare(*quantity);
    }
  }
  Exprs roots = model.definitions;
  for (const Flow& flow : model.flows) {
    roots.push_back(flow.rate);
    ++flows_named[flow.name];
  }
  for (const Column& column : model.columns) roots.push_back(column.value);
  visit(roots, [&](Expr e) {
    for (std::size_t i = 1; e->op == Op::named && i < e->args.size(); ++i) {
      if (e->args[i]->op == Op::index) axes_.try_emplace({*e->name, i}, e->args[i]->index);
    }
    return true;
  });
}

void Flattener::declare(const Quantity& quantity) {
  const Symbol& array = *quantity.symbol;
  const bool is_state = array.bank == Bank::state;
  for (std::size_t i = 0; i < array.size(); ++i) {
    const std::size_t position = array.offset + i;
    Scalar& added =
        add_scalar(is_state ? state_name(model, position, true) : element_name(model, quantity, i), array.bank);
    added.is_species = is_state;
    added.is_constant = !is_state;
    added.value = (is_state ? values_.state : values_.parameters)[position];
    by_position_[{array.bank, position}] = &added;
  }
}

Scalar& Flattener::add_scalar(const std::string& name, Bank bank) {
  // The offset only keeps terms in the order of the declarations.
  const Expr self = element(pool, pool.add_symbol({ids.fresh(name), bank, flat.scalars.size()}));
  return *(by_self_[self] = &flat.scalars.emplace_back(Scalar{self, name}));
}

Scalar* Flattener::owner(Expr flattened) {
  const auto found = by_self_.find(flattened);
  return found == by_self_.end() ? nullptr : found->second;
}

Scalar* Flattener::scalar(Expr element, std::size_t stage) {
  if (has_moving_subscript(element)) cannot_export(place, "a subscript that is worked out from the time");
  const auto position = evaluator_.position(substitute(element, current_));
  if (!position) return nullptr;
  const std::size_t shift = stage == 0 ? 0 : stage * model.quantity(element->symbol)->size();
  const auto found = by_position_.find({element->symbol->bank, *position + shift});
  return found == by_position_.end() ? nullptr : found->second;
}

void Flattener::for_each(const std::vector<const Index*>& indices, const std::function<void()>& body) {
  Evaluator counter;
  const std::size_t outer = current_.size();
  counter.for_each(indices, [&] {
    context.check_stop();
    for (const Index* index : indices)
      current_.emplace_back(index, pool.number(static_cast<double>(counter.value_of(index))));
    body();
    current_.resize(outer);
  });
}

std::string Flattener::levels() const {
  std::string text;
  for (const auto& [index, value] : current_) text += "_" + level_name(model, index, value->value);
  return text;
}

Expr Flattener::write_out(Expr e) {
  if (e == pool.time()) return offset(e, model.timeline.start);
  if (e->op == Op::element) return write_out_element(e);
  if (is_timed_subscript(e)) cannot_export(place, "a subscript that is worked out from the time");
  if (e->op == Op::named) return write_out_named(e);
  if (reads_calendar(e)) cannot_export(place, fmt::format("the function `{}`", describe(e->function).name));
  if (e->op == Op::call && e->function >= Function::erf)
    cannot_export(place, e->function == Function::erf ? "the function `erf`" : "the gamma function");
  if (!e->is_reduction()) return nullptr;
  Exprs terms;
  for (std::int64_t value = e->index->extent.first; value <= e->index->extent.last(); ++value)
    terms.push_back(written_out_(substitute(e->args[0], {{e->index, pool.number(static_cast<double>(value))}})));
  return reduced_like(e, terms);
}

Expr Flattener::write_out_element(Expr e) {
  if (const Scalar* found = scalar(e)) return found->self;
  for (const Memory& memory : model.memories) {
    if (memory.place->symbol == e->symbol) return write_out_memory(memory, e);
  }
  for (const Series& series : model.series) {
    if (series.piece == e->symbol) return write_out_series(series, *evaluator_.position(e) - e->symbol->offset);
  }
  return pool.number(evaluator_(e));
}

Expr Flattener::write_out_named(Expr e) {
  const Expr body = written_out_(e->args[0]);
  if (body->is_constant()) return body;
  std::vector<std::string> levels;
  for (std::size_t i = 1; i < e->args.size(); ++i)
    levels.push_back(level_name(model, axes_[{*e->name, i}], evaluator_(e->args[i])));
  const bool is_flow = flows_named.contains(*e->name);
  Scalar& added =
      add_scalar(*e->name + (is_flow ? "_rate" : "") + (levels.empty() ? "" : "[" + join(levels, ",") + "]"),
                 body->has(trait::varying) ? Bank::state : Bank::parameter);
  added.rule = body;
  return added.self;
}

Expr Flattener::write_out_memory(const Memory& memory, Expr e) {
  if (memory.window)
    cannot_export(memory.span, "a `count` in a rate or an event",
                  "write `total(flow) - delay(total(flow), 7 days)`, which needs SBML's `delay`");
  if (memory.kind == Memory::Kind::convolution)
    cannot_export(memory.span, "a convolution",
                  "stays in stages approximate any kernel: `after mean 7 days in 4 stages`");
  if (!delay_) {
    delay_ = pool.add_symbol({"delay", Bank::state});
    warnings.push_back({Code::sbml_caveat, memory.span,
                        "this is written with SBML's `delay`, which few simulators have",
                        "libRoadRunner is among those that lack it; a stay in stages runs everywhere"});
  }
  IndexValues subscripts;
  for (std::size_t i = 0; i < e->args.size(); ++i) subscripts.emplace_back(memory.place->args[i]->index, e->args[i]);
  // The signal gets an id first, since a flow's rate may depend on its own past.
  Scalar& kept = add_scalar("delayed");
  const Expr signal = substitute(memory.signal, subscripts),
             lag = written_out_(substitute(memory.argument, subscripts));
  signals_.emplace_back(&kept, signal);
  const Expr past = element(pool, delay_, {kept.self, lag});
  if (memory.kind == Memory::Kind::delay && !signal->has(trait::time)) return past;
  const double before = memory.kind == Memory::Kind::delay ? evaluator_(signal) : 0;
  return select(compare(Op::less, pool.time(), lag), pool.number(before), past);
}

void Flattener::define_signals() {
  while (!signals_.empty()) {
    const auto [kept, signal] = signals_.back();
    signals_.pop_back();
    kept->rule = written_out_(signal);
  }
}

Expr Flattener::write_out_series(const Series& series, std::size_t position) {
  std::vector<double> pieces;
  for (std::size_t passed = 0; passed <= series.times.size(); ++passed) pieces.push_back(series.part(passed, position));
  const std::size_t part = position / series.width();
  if (series.stepped && part > 0) return pool.number(0);
  Scalar& added = add_scalar(std::array{"series_value", "series_slope", "series_time"}[part]);
  added.rule = stepwise(written_out_(pool.time()), series.times, pieces);
  return added.self;
}

}  // namespace epic::sbml
