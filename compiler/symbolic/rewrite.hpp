// Walking and rewriting the DAG, each shared node once.
#pragma once

#include <functional>

#include "compiler/symbolic/algebra.hpp"

namespace epic::inline symbolic {

/// Calls `enter` on each distinct node, parents first. It returns whether to go on into the node's arguments.
void visit(const Exprs& roots, const std::function<bool(Expr)>& enter);

bool contains(Expr root, const std::function<bool(Expr)>& wanted);
bool reads(Expr root, const Symbol* symbol);

/// Rebuilds expressions from the leaves up, remembering its work between calls.
class Rewriter {
 public:
  /// Returns a node's replacement, or null to have its arguments rewritten. It may call the rewriter itself.
  using Rule = std::function<Expr(Expr, Rewriter&)>;
  explicit Rewriter(Rule rule) : rule_(std::move(rule)) {}

  Expr operator()(Expr e);
  /// The node with its arguments rewritten, without asking the rule about the node itself.
  Expr inside(Expr e);

 private:
  Rule rule_;
  std::unordered_map<Expr, Expr> done_;
};

/// Replaces free indices, all at once. A sum or product whose index would capture a replacement gets a new index.
using IndexValues = std::vector<std::pair<const Index*, Expr>>;
Expr substitute(Expr e, const IndexValues& values);

/// Replaces whole nodes, which must not hold an index that is bound around them.
Expr replace(Expr e, const std::unordered_map<Expr, Expr>& replacements);

/// Replaces every named part by its definition.
Expr unnamed(Expr e);

}  // namespace epic::inline symbolic
