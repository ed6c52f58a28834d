// Stays as chains of stages (the linear chain trick). A stay that is given by its mean and standard deviation is a
// mixture of k - 1 and k stages of one rate (Tijms 2003), which has exactly those two moments.
#include <algorithm>
#include <cmath>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

/// Where the parameters may change, the chain has room for half the standard deviation, or for this many stages over
/// all the levels if that is more.
constexpr double spare_factor = 4, spare_stages = 100;

/// The k of an Erlang distribution with these moments, which is seldom whole.
Expr erlang_shape(StayLength length) { return power(divide(length.mean, length.sd), 2); }

bool is_set_by_event(const Builder& builder, const Symbol* parameter) {
  return std::ranges::any_of(builder.file.events, [&](const syntax::Event& event) {
    return std::ranges::count(event.actions, parameter->name,
                              [](const syntax::Action& action) { return action.target.name.text; }) > 0;
  });
}

double stages_for_sd(Builder& builder, const syntax::Flow& stay) {
  Scope scope{.own = all_strata(builder)};
  std::vector<const Term*> terms{&stay.amount, &*stay.sd};
  bind_indices(builder, terms, scope);
  const auto fixed = [&](const Term& term) {
    // Reading the compartment itself would need the number of stages that is being worked out.
    for_each_term(term, [&](const Term& part) {
      const Entry* entry = part.kind == Term::Kind::reference ? builder.find(part.name.text) : nullptr;
      if (entry ? entry->is_state() : part.name.text == "N")
        fail(Code::misplaced, part.span, "a stay with a standard deviation cannot depend on a compartment or state",
             "the mean of a stay `in 3 stages` can");
    });
    const Expr value = at_own_levels(builder, compile_duration(builder, term, scope), scope.own);
    return without(trait::varying, value, term.span, "a stay with a standard deviation");
  };
  const Expr shape = erlang_shape({fixed(stay.amount), fixed(*stay.sd)});
  work_out_inputs(builder, shape);
  check_loop_size(builder, shape->shape, stay.span);
  double most = 1;
  Evaluator value(builder.values.banks(), builder.context);
  // What is not a number is for the flow's own checks, since the stay may not apply at that level.
  value.for_each(builder.pool, shape->shape,
                 [&] { most = std::isfinite(value(shape)) ? std::max(most, std::ceil(value(shape))) : most; });
  const bool may_change = contains(shape, [&](Expr e) {
    return builder.model.quantity(e->symbol) && (builder.parameters_may_change || is_set_by_event(builder, e->symbol));
  });
  const auto limit = static_cast<double>(limits::stages);
  if (!may_change || most > limit) return most;
  double levels = 1;
  for (const syntax::End& source : stay.sources) {
    const Entry* entry = builder.find(source.place.name.text);
    if (!entry || !entry->is_state()) continue;
    levels = std::max(levels, builder.pool.combinations(shape_of(axes_of(builder, *entry))));
  }
  return std::min(limit, std::max(spare_factor * most, std::floor(spare_stages / levels)));
}

double stages_given(Builder& builder, const Term& term) {
  if (Scope scope; !bind_indices(builder, {&term}, scope).empty()) {
    fail(Code::bad_stay, term.span, "the number of stages cannot differ between levels",
         "the mean can, and so can a standard deviation: `after mean 7 days sd spread[a]`");
  }
  const std::int64_t count = fixed_whole_number(builder, term, "a number of stages");
  if (count < 1) fail(Code::bad_stay, term.span, fmt::format("a stay has at least one stage, not {}", count));
  return static_cast<double>(count);
}

}  // namespace

const Index* stage_index(Builder& builder, const Entry& entry) {
  if (!entry.stay || !entry.stay->is_staged()) return nullptr;
  const syntax::Flow& stay = *entry.stay;
  const double count = stay.sd ? stages_for_sd(builder, stay) : stages_given(builder, *stay.stages);
  if (count > static_cast<double>(limits::stages)) {
    fail(Code::limit, (stay.sd ? stay.sd : stay.stages)->span,
         fmt::format("{}{} stages{} past the limit of {}", stay.sd ? "this needs " : "", count, stay.sd ? "," : " are",
                     limits::stages),
         "a stay of nearly fixed length is `after exactly`");
  }
  const Index like{0, "stage", {1, static_cast<std::int64_t>(count)}, -1};
  for (const auto& other : builder.model.states) {
    if (other->stage && other->stage->extent == like.extent) return other->stage;
  }
  return count == 1 ? nullptr : builder.pool.add_index(like.name, like.extent, like.dimension);
}

void require_sound_sd(Builder& builder, const syntax::Flow& statement, const Quantity& source, StayLength length,
                      Expr exists) {
  Pool& pool = builder.pool;
  const Span& place = statement.sd->span;
  builder.require(compare(Op::less, pool.number(0), length.sd), exists, place,
                  "a standard deviation must be above zero; a stay of fixed length is `after exactly`");
  builder.require(compare(Op::at_most, length.sd, length.mean), exists, place,
                  "a standard deviation cannot be above the mean; for a wider spread, share people between a short "
                  "stay and a long one");
  builder.require(
      compare(Op::at_most, erlang_shape(length), pool.number(static_cast<double>(source.stages()))), exists, place,
      fmt::format("this needs more than the {} stages that the model was built with; declare a smaller standard "
                  "deviation to start from",
                  source.stages()));
}

Expr add_stages(Builder& builder, Flow exit, const Place& source, StayLength length, Expr exists) {
  Pool& pool = builder.pool;
  const Expr stage = index_value(pool, source.quantity->stage), one = pool.number(1);
  Expr last = pool.number(static_cast<double>(source.quantity->stages())), rate = divide(last, length.mean);
  // The chance of leaving from the stage before the last.
  Expr early = pool.number(0);
  if (length.sd) {
    const auto labelled = [&](std::string_view what, Expr value) {
      return named(fmt::format("{}_of_{}", what, source.quantity->name), value, index_values(pool, value->shape));
    };
    const Expr shape = erlang_shape(length), k = labelled("stages", call(Function::ceil, {shape}));
    const Expr root = call(Function::sqrt, {multiply(pool, {k, shape, subtract(shape, offset(k, -1))})});
    early = labelled("early_exit", divide(subtract(k, root), offset(shape, 1)));
    rate = labelled("stage_rate", divide(subtract(k, early), length.mean));
    last = k->is_constant() ? k : call(Function::min, {k, last});
  }
  const auto leaving = [&](Expr at, Expr share) {
    return only_if(exists, multiply(pool, {share, rate, source.at(pool, at)}));
  };
  const Expr is_before_last = compare(Op::equal, stage, offset(last, -1));
  builder.model.flows.push_back({.kind = Flow::Kind::progression,
                                 .label = exit.label,
                                 .span = exit.span,
                                 .sources = {{source.at(pool, stage), one}},
                                 .targets = {{source.at(pool, offset(stage, 1)), one}},
                                 .rate = only_if(compare(Op::less, stage, last),
                                                 leaving(stage, select(is_before_last, subtract(one, early), one))),
                                 .loops = exit.loops | stage->shape});
  const bool has_one_exit = last->is_constant() && early->is(0);
  exit.sources = {{source.at(pool, has_one_exit ? last : stage), one}};
  // Spare stages empty like the last, in case an event shortens the chain.
  exit.rate = has_one_exit
                  ? leaving(last, one)
                  : leaving(stage, select(compare(Op::at_most, last, stage), one, only_if(is_before_last, early)));
  if (!has_one_exit) exit.loops |= stage->shape;
  std::size_t target = 0;
  for (Flow& part : split_by_shares(exit)) {
    if (length.sd) part.spread = {exit.has_shares() ? exit.targets[target++].count : one, length.mean, length.sd};
    builder.model.flows.push_back(std::move(part));
  }
  return has_one_exit ? exit.rate : sum_over(source.quantity->stage, exit.rate);
}

}  // namespace epic::sema
