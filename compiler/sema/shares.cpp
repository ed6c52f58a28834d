// The shares of a flow's targets, as in `I -> p*D + (1 - p)*R`.
#include <algorithm>

#include <cmath>
#include <set>
#include "compiler/sema/builder.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {

namespace {

/// Where a share and its new value read nothing else that changes, it is known now whether it will be negative.
void require_shares_after(Builder& builder, const Action& action, const std::set<const Symbol*>& changed) {
  const Symbol* symbol = action.target->symbol;
  const auto changes = [&](Expr e) { return changed.contains(e->symbol); };
  if (action.target->shape || action.value->has(trait::varying) || contains(action.value, changes)) return;
  for (Expr share : builder.shares) {
    const Expr after = replace(share, {{action.target, action.value}});
    if (after == share || contains(after, changes)) continue;
    builder.require(compare(Op::at_most, builder.pool.number(-share_tolerance), after), action.exists, action.span,
                    fmt::format("this value of `{}` makes a share of a flow negative", symbol->name));
  }
}

}  // namespace

bool has_shares(const syntax::Flow& statement) {
  return std::ranges::any_of(statement.targets, [](const syntax::End& end) { return end.share.has_value(); });
}

void check_shares(Builder& builder, const syntax::Flow& statement, const Exprs& shares, Expr exists) {
  Pool& pool = builder.pool;
  const auto& targets = statement.targets;
  const auto span_of = [](const syntax::End& end) {
    return end.share ? end.share->span.to(end.place.span) : end.place.span;
  };
  const Span all = span_of(targets.front()).to(targets.back().place.span);
  for (std::size_t i = 0; i < shares.size(); ++i) {
    if (statement.kind == syntax::Flow::Kind::exactly) {
      without(trait::varying, shares[i], span_of(targets[i]), "a share of a fixed stay");
      builder.fixed_shares.push_back(shares[i]);
    }
    if (shares[i]->has(trait::varying)) continue;
    builder.shares.push_back(shares[i]);
    builder.require(compare(Op::at_most, pool.number(-share_tolerance), shares[i]), exists, span_of(targets[i]),
                    fmt::format("the share of `{}` cannot be negative", targets[i].place.span.text()));
  }
  const Expr sum = add(pool, shares), plain = expand(unnamed(sum));
  if (plain->is_constant()) {
    if (std::abs(plain->value - 1) <= share_tolerance) return;
    fail(Code::bad_flow, all, fmt::format("these shares add up to {}, not 1", rounded_number(plain->value, 10)),
         plain->value > 1 ? "a count of people is a plain number with no `*`: `S + I -> 2 I`"
                          : "those who leave the model can go to a `state`");
  }
  if (sum->has(trait::varying)) {
    fail(Code::bad_flow, all, "these shares change during a run, and nothing keeps their sum at 1",
         "write the last as what the others leave: `p*D + (1 - p)*R`");
  }
  builder.fixed_shares.push_back(sum);
  builder.require(compare(Op::at_most, call(Function::abs, {offset(sum, -1)}), pool.number(share_tolerance)), exists,
                  all, fmt::format("these shares must add up to 1{}", sum->shape ? " at every level" : ""));
}

void check_events_leave_shares(Builder& builder) {
  std::set<const Symbol*> changed;
  for (const Event& event : builder.model.events) {
    for (const Action& action : event.actions) changed.insert(action.target->symbol);
  }
  for (const Event& event : builder.model.events) {
    for (const Action& action : event.actions) {
      const Symbol* symbol = action.target->symbol;
      require_shares_after(builder, action, changed);
      if (std::ranges::none_of(builder.fixed_shares, [&](Expr share) { return reads(share, symbol); })) continue;
      fail(Code::bad_event, action.span,
           fmt::format("`{}` fixes the shares of a flow, so an event cannot change it", symbol->name),
           "it can where the shares add up to 1 by their form, as in `p*D + (1 - p)*R`, unless the stay is fixed");
    }
  }
}

}  // namespace epic::sema
