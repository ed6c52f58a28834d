#include "compiler/symbolic/vanishing.hpp"

#include <algorithm>

#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline symbolic {

bool is_population(Expr e) { return e->op == Op::named && *e->name == "N"; }

bool is_affine(Expr root) {
  bool affine = true;
  visit({root}, [&](Expr e) {
    if (!affine || !e->has(trait::state) || e->op == Op::element) return false;
    const auto varying = std::ranges::count_if(e->args, [](Expr arg) { return arg->has(trait::state); });
    affine = e->op == Op::named || e->op == Op::sum || e->op == Op::add || (e->op == Op::multiply && varying == 1) ||
             (e->op == Op::select && !e->args[0]->has(trait::state));
    return affine;
  });
  return affine;
}

bool vanishes(Expr e, const std::function<bool(const Symbol*)>& is_empty) {
  return vanishes_with(e, [&](Expr element) { return is_empty(element->symbol); });
}

bool vanishes_with(Expr root, const std::function<bool(Expr)>& is_empty) {
  const Expr zero = root->pool->number(0);
  return Rewriter([&](Expr original, Rewriter& rewrite) -> Expr {
           if (is_population(original)) return original;
           if (original->op == Op::element) return is_empty(original) ? zero : original;
           // A shortcut for the usual case, which avoids rewriting the other factors.
           const auto is_gone = [&](Expr factor) { return factor->op == Op::element && is_empty(factor); };
           if (original->op == Op::multiply && std::ranges::any_of(original->args, is_gone)) return zero;
           const Expr e = rewrite.inside(original);
           const Exprs& args = e->args;
           if (e->op == Op::power && args[0] == zero) return zero;
           if (e->op == Op::call && e->function == Function::min && (args[0] == zero || args[1] == zero)) return zero;
           // `threshold < I` is false when I is empty, since thresholds are taken to be positive.
           if (e->op == Op::less && args[1] == zero && original->args[1] != zero) return zero;
           return e;
         })(root) == zero;
}

}  // namespace epic::inline symbolic
