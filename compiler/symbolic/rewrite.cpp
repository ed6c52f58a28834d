#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline symbolic {

void visit(const Exprs& roots, const std::function<bool(Expr)>& enter) {
  std::unordered_set<Expr> seen;
  Exprs pending(roots.rbegin(), roots.rend());
  while (!pending.empty()) {
    const Expr e = pending.back();
    pending.pop_back();
    if (seen.insert(e).second && enter(e)) pending.insert(pending.end(), e->args.rbegin(), e->args.rend());
  }
}

bool contains(Expr root, const std::function<bool(Expr)>& wanted) {
  bool found = false;
  visit({root}, [&](Expr e) { return !(found = found || wanted(e)); });
  return found;
}

bool reads(Expr root, const Symbol* symbol) {
  return contains(root, [&](Expr e) { return e->symbol == symbol; });
}

Expr Rewriter::operator()(Expr e) {
  if (const auto found = done_.find(e); found != done_.end()) return found->second;
  const Expr replacement = rule_(e, *this);
  return done_.emplace(e, replacement ? replacement : inside(e)).first->second;
}

Expr Rewriter::inside(Expr e) {
  Exprs args;
  args.reserve(e->args.size());
  for (Expr arg : e->args) args.push_back((*this)(arg));
  return rebuilt(e, args);
}

Expr substitute(Expr root, const IndexValues& values) {
  Shape replaced = 0, introduced = 0;
  for (const auto& [index, value] : values) {
    if (value->op == Op::index && value->index == index) continue;
    replaced |= index->shape();
    introduced |= value->shape;
  }
  return Rewriter([&](Expr e, Rewriter&) -> Expr {
    if (!(e->shape & replaced)) return e;
    if (e->op == Op::index) {
      for (const auto& [index, value] : values) {
        if (index == e->index) return value;
      }
    }
    if (!e->is_reduction() || !(e->index->shape() & (replaced | introduced))) return nullptr;
    IndexValues inner = values;
    std::erase_if(inner, [&](const auto& entry) { return !(entry.first->shape() & e->shape); });
    Shape taken = e->shape & ~replaced;
    for (const auto& entry : inner) taken |= entry.second->shape;
    const Index* bound = taken & e->index->shape() ? e->pool->spare_index(e->index, taken) : e->index;
    inner.emplace_back(e->index, index_value(*e->pool, bound));
    return reduced_like(e, bound, substitute(e->args[0], inner));
  })(root);
}

Expr replace(Expr root, const std::unordered_map<Expr, Expr>& replacements) {
  return Rewriter([&](Expr e, Rewriter&) {
    const auto found = replacements.find(e);
    return found == replacements.end() ? nullptr : found->second;
  })(root);
}

Expr unnamed(Expr root) {
  return Rewriter([](Expr e, Rewriter& rewrite) { return e->op == Op::named ? rewrite(e->args[0]) : nullptr; })(root);
}

}  // namespace epic::inline symbolic
