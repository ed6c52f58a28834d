// `x' = …` equations, and the flows that their signed terms amount to.
#include <algorithm>

#include "compiler/sema/stratify.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::sema {
namespace {

/// What already changes each state, by its name.
struct Changers {
  bool has_flows = false;
  std::vector<std::size_t> equations;
};

void add_equation(Builder& builder, const syntax::Derivative& statement, Changers& changers) {
  const Name& name = statement.state.name;
  Scope scope;
  bind_indices(builder, {&statement.state}, scope);
  bind_strata(builder, {&statement.state}, scope);
  Expr exists = builder.pool.number(1);
  const Place place = compile_place(builder, statement.state, scope, exists);
  if (place.quantity->kind != Quantity::Kind::state) {
    fail(Code::bad_flow, name.span, fmt::format("`{}` is a compartment, which only flows can change", name.text),
         fmt::format("write its flows, or declare it with `state {}`", name.text));
  }
  if (changers.has_flows) {
    fail(Code::bad_flow, name.span, fmt::format("`{}` has both an equation and flows", name.text),
         "write it one way or the other");
  }
  const Expr target = place.at(builder.pool);
  for (const std::size_t position : changers.equations) {
    const Equation& other = builder.model.equations[position];
    if (may_overlap(other.store.target, target)) {
      fail(Code::declared_twice, statement.state.span, fmt::format("`{}` has two equations", name.text),
           fmt::format("the first is on line {}", other.span.line()));
    }
  }
  const Expr written = with_current_counts(builder, compile(builder, statement.value, scope.given(exists)),
                                           statement.value.span, "an equation");
  const Expr value = level_part(builder, written, {scope, statement.value.span, nullptr, &place});
  changers.equations.push_back(builder.model.equations.size());
  builder.model.equations.push_back(
      {{target, only_if(exists, value), target->shape}, statement.state.span.to(statement.value.span)});
}

/// Terms with the same dependence on the state are one flow, so `-beta*S*I` here and `p*beta*S*I` there pair up.
void add_terms_as_flows(Model& model) {
  std::map<std::pair<std::uint32_t, Shape>, std::size_t> positions;
  for (const Equation& equation : model.equations) {
    const auto opens = [](Expr e) { return e->has(trait::state | trait::memory) && !is_population(e); };
    for (Expr term : expanded_terms(equation.store.value, opens)) {
      if (term->is(0)) continue;
      Exprs varying, fixed;
      for (Expr factor : factors_of(term)) (factor->has(trait::varying) ? varying : fixed).push_back(factor);
      const Expr rate = multiply(*model.pool, varying);
      const auto [found, fresh] = positions.try_emplace({rate->id, equation.store.loops}, model.flows.size());
      if (fresh) {
        model.flows.push_back({.kind = Flow::Kind::terms,
                               .label = equation.store.target->symbol->name + "'",
                               .span = equation.span,
                               .rate = rate,
                               .loops = equation.store.loops});
      }
      Flow& flow = model.flows[found->second];
      (coefficient_of(term) < 0 ? flow.sources : flow.targets)
          .push_back({equation.store.target, multiply(*model.pool, fixed, std::abs(coefficient_of(term)))});
    }
  }
}

}  // namespace

bool may_overlap(Expr a, Expr b) {
  for (std::size_t i = 0; a->symbol == b->symbol && i < a->args.size(); ++i) {
    if (a->args[i]->is_constant() && b->args[i]->is_constant() && a->args[i] != b->args[i]) return false;
  }
  return a->symbol == b->symbol;
}

void add_equations(Builder& builder) {
  std::unordered_map<std::string, Changers> changers;
  for (const syntax::Flow& flow : builder.file.flows) {
    for (const auto* side : {&flow.sources, &flow.targets}) {
      for (const syntax::End& end : *side) changers[end.place.name.text].has_flows = true;
    }
  }
  for (const syntax::Derivative& statement : builder.file.derivatives) {
    builder.attempt(statement.state.span,
                    [&] { add_equation(builder, statement, changers[statement.state.name.text]); });
  }
  builder.attempt({builder.model.source}, [&] { add_terms_as_flows(builder.model); });
}

}  // namespace epic::sema
