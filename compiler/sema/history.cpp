// Expressions about the past: `total`, `count`, `delay` and `convolve`. Each is given its storage at once, but its
// arguments are compiled later (`Builder::deferred`), since a flow's rate may depend on that flow's own past.
#include <algorithm>

#include "compiler/sema/stratify.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

Expr tally_place(Builder& builder, const Term& call, Entry& flow, Expr window) {
  Model& model = builder.model;
  const bool is_total = call.is_call("total");
  std::vector<Tally>& tallies = is_total ? model.totals : model.counts;
  for (const Tally& tally : tallies) {
    if (tally.flow == flow.name.text && tally.window == window) return tally.place;
  }
  const Indices& indices = flow_indices(builder, flow);
  const std::string name = window ? fmt::format("count({}, {})", flow.name.text, call.parts[1].span.text())
                                  : fmt::format("{}({})", call.name.text, flow.name.text);
  const Symbol* symbol =
      is_total ? model.add_state({.kind = Quantity::Kind::counter, .name = name, .span = call.span, .indices = indices})
                     .symbol
               : model.add_parameter_array(name, indices, trait::report);
  tallies.push_back({flow.name.text, element_at(builder.pool, symbol, indices), nullptr, window});
  builder.deferred.emplace_back(call.span, [&builder, &flow, &tallies, i = tallies.size() - 1] {
    const Expr rate = flow_rate(builder, flow);
    tallies[i].rate = rate;
  });
  return tallies.back().place;
}

Expr kernel_age(Builder& builder) {
  Model& model = builder.model;
  if (!model.age) model.age = element(builder.pool, model.add_parameter_array("tau", {}));
  return model.age;
}

/// The memory that keeps one of the model's counts current.
const Symbol* memory_of_count(Builder& builder, std::size_t number, const Span& reader) {
  Model& model = builder.model;
  const Tally& count = model.counts[number];
  for (const Memory& memory : model.memories) {
    if (memory.counted_flow == count.flow && memory.window == count.window) return memory.place->symbol;
  }
  const Expr box = compare(Op::less, kernel_age(builder), count.window);
  Indices indices;
  for (Expr subscript : count.place->args) indices.push_back(subscript->index);
  const std::string& name = count.place->symbol->name;
  const Expr place = element_at(builder.pool, model.add_parameter_array(name, indices, trait::memory), indices);
  model.memories.push_back({Memory::Kind::convolution, reader, place, nullptr, box, count.flow, count.window});
  // The count is ahead in the queue for its rate.
  builder.deferred.emplace_back(reader, [&model, number, i = model.memories.size() - 1] {
    model.memories[i].signal = model.counts[number].rate;
  });
  return place->symbol;
}

Expr kernel_of(Builder& builder, const Term& term) {
  Entry* function = term.is_bare_name() ? builder.find(term.name.text) : nullptr;
  if (term.is_bare_name() && !function) unknown_name(builder, term.name);
  if (!function || !function->is_function() || function->declaration->arguments.size() != 1) {
    fail(Code::arguments, term.span, "a kernel is the name of a function of one argument",
         "declare `let A(tau) = exp(-gamma*tau)`, and write `convolve(X, A)`");
  }
  return without(trait::varying, call_function(builder, *function, {kernel_age(builder)}), term.span, "a kernel");
}

}  // namespace

Expr compile_tally(Builder& builder, const Term& term, const Scope& scope) {
  const bool is_total = term.is_call("total");
  expect_arguments(term, 1, is_total ? 1 : 2, is_total ? "total(flow)" : "count(flow)` or `count(flow, 7 days)");
  const Term& subject = term.parts[0];
  if (subject.is_call("sum") && !subject.parts.empty()) {
    Term turned = subject;
    turned.parts.back() = term;
    turned.parts.back().parts[0] = subject.parts.back();
    return compile(builder, turned, scope);
  }
  Entry* flow = subject.kind == Term::Kind::reference ? builder.find(subject.name.text) : nullptr;
  if (subject.kind == Term::Kind::reference && !flow) unknown_name(builder, subject.name);
  if (!flow || !flow->flow) {
    fail(Code::wrong_kind, subject.span, fmt::format("`{}` takes the name of a flow", term.name.text),
         "name a flow as in `infection: S -> I at …`; the total of a stratified compartment is `sum(I)`");
  }
  Expr window = nullptr;
  if (term.parts.size() == 2) {
    const Term& given = term.parts[1];
    if (Scope own; !bind_indices(builder, {&given}, own).empty())
      fail(Code::indices, given.span, "a window cannot differ between levels", "write an output for each window");
    window = without(trait::varying, compile_duration(builder, given, {}), given.span, "a window");
    builder.model.requirements.push_back(
        {compare(Op::less, builder.pool.number(0), window), given.span, "a window must be longer than zero"});
  }
  const Expr place = tally_place(builder, term, *flow, window);
  return at_subscripts(place, flow->indices, compile_subscripts(builder, subject, flow->indices, scope));
}

Expr with_current_counts(Builder& builder, Expr value, const Span& place, std::string_view what) {
  if (!value->has(trait::report)) return value;
  const std::vector<Tally>& counts = builder.model.counts;
  return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
    if (!e->has(trait::report)) return e;
    if (e->op != Op::element || !(e->symbol->traits & trait::report)) return nullptr;
    const auto count = std::ranges::find(counts, e->symbol, [](const Tally& each) { return each.place->symbol; });
    if (count == counts.end()) {
      fail(Code::misplaced, place, fmt::format("{} cannot use `Rt`", what),
           "it is for outputs and observations; write its formula out, as in `beta*S/(N*gamma)`");
    }
    if (!count->window) {
      fail(Code::misplaced, place, fmt::format("{} cannot use `count` without a window", what),
           fmt::format(
               "write `count({0}, 7 days)`; `{0}` alone is the flow's rate, and `total({0})` how many have moved",
               count->flow));
    }
    const Symbol* memory = memory_of_count(builder, static_cast<std::size_t>(count - counts.begin()), place);
    return element(builder.pool, memory, rewrite.inside(e)->args);
  })(value);
}

Expr compile_memory(Builder& builder, const Term& term, const Scope& outer) {
  const bool is_delay = term.is_call("delay");
  expect_arguments(term, 2, 2, is_delay ? "delay(X, lag)" : "convolve(X, A)");
  Scope scope = outer;
  scope.implied = nullptr;
  Shape shape = 0;
  for_each_term(term, [&](const Term& part) {
    if (const auto local = scope.locals.find(part.name.text); local != scope.locals.end())
      shape |= local->second->shape;
  });
  // Each level has a memory of its own, of its part of the signal unless the index is written.
  scope.is_inner = false;
  scope.own &= ~scope.strict;
  IndexValues stand_ins;
  Shape shared = 0;
  for (const passes::Stratum* stratum : builder.strata.among(scope.own)) {
    const bool is_written = shape & stratum->written->shape();
    shared |= is_written ? 0 : stratum->own->shape();
    stand_ins.emplace_back(stratum->index, index_value(builder.pool, is_written ? stratum->written : stratum->own));
    shape = (shape & ~stratum->shape()) | stratum->index->shape();
  }
  const Indices indices = builder.pool.indices(shape);
  Model& model = builder.model;
  const Expr place = element_at(
      builder.pool, model.add_parameter_array(std::string(term.span.text()), indices, trait::memory), indices);
  model.memories.push_back({is_delay ? Memory::Kind::delay : Memory::Kind::convolution, term.span, place});
  builder.deferred.emplace_back(term.span, [&builder, term, scope, shared, is_delay, i = model.memories.size() - 1] {
    const Expr signal = with_current_counts(builder, compile(builder, term.parts[0], scope), term.parts[0].span,
                                            "`" + term.name.text + "`");
    const Term& second = term.parts[1];
    const Expr argument =
        is_delay ? with_current_counts(builder, compile_duration(builder, second, scope), second.span, "a lag")
                 : kernel_of(builder, second);
    if (is_delay && !argument->has(trait::varying)) {
      builder.model.requirements.push_back(
          {compare(Op::at_most, builder.pool.number(0), argument), second.span, "a lag cannot be negative"});
    }
    Scope sharing = scope;
    sharing.own = shared;
    const Expr part = level_part(builder, signal, {sharing, term.parts[0].span});
    const Expr own_argument = with_totals(builder, argument, all_strata(builder) & ~scope.own, second.span);
    builder.model.memories[i].signal = at_own_levels(builder, part, scope.own);
    builder.model.memories[i].argument = level_condition(builder, own_argument, {scope});
  });
  return substitute(place, stand_ins);
}

}  // namespace epic::sema
