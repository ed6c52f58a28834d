#include "compiler/symbolic/sparsity.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace epic::inline symbolic {
namespace {

bool runs_along(Expr subscript, const Extent& axis) {
  return subscript->op == Op::index && subscript->index->extent == axis;
}

class SparseFactors {
 public:
  Expr operator()(Expr e) {
    if (std::popcount(e->shape) < 2 || !e->has(trait::parameter)) return nullptr;
    if (const auto found = known_.find(e); found != known_.end()) return found->second;
    const Expr factor = find(e);
    return known_[e] = factor;
  }

 private:
  Expr find(Expr e) {
    auto& factor_of = *this;
    const Exprs& args = e->args;
    switch (e->op) {
      case Op::element: {
        const bool is_plain = std::cmp_equal(std::popcount(e->shape), args.size()) &&
                              std::ranges::equal(args, e->symbol->axes, runs_along);
        return is_plain && e->pool->sparsity(e->symbol) ? e : nullptr;
      }
      case Op::named: return factor_of(args[0]);
      case Op::power: return args[1]->is_constant() && args[1]->value > 0 ? factor_of(args[0]) : nullptr;
      case Op::call:
        return e->function == Function::abs || e->function == Function::sqrt ? factor_of(args[0]) : nullptr;
      case Op::multiply:
        for (Expr arg : args) {
          if (const Expr factor = factor_of(arg)) return factor;
        }
        return nullptr;
      case Op::sum: {
        const Expr factor = factor_of(args[0]);
        return factor && !(factor->shape & e->index->shape()) ? factor : nullptr;
      }
      case Op::add: return shared_by(args);
      case Op::select: return shared_by({args[1], args[2]});
      default: return nullptr;
    }
  }

  Expr shared_by(const Exprs& terms) {
    Expr shared = nullptr;
    for (Expr term : terms) {
      if (term->is(0)) continue;
      const Expr factor = (*this)(term);
      if (!factor || (shared && factor != shared)) return nullptr;
      shared = factor;
    }
    return shared;
  }

  std::unordered_map<Expr, Expr> known_;
};

}  // namespace

Expr sparse_factor(Expr e) { return e->pool->sparsities().empty() ? nullptr : SparseFactors()(e); }

void refresh_sparsity(const Sparsity& sparsity, double* parameters) {
  const Symbol& table = *sparsity.table;
  const double* entries = parameters + table.offset;
  double* listed = parameters + sparsity.list->offset;
  auto unlisted = std::count_if(entries, entries + table.size(), [](double x) { return x != 0; });
  for (std::int64_t k = 0; k < sparsity.count(); ++k) {
    std::int64_t place = 0;
    for (const Extent& axis : table.axes)
      place = place * axis.count + static_cast<std::int64_t>(*listed++) - axis.first;
    *listed++ = entries[place];
    unlisted -= entries[place] != 0 ? 1 : 0;
  }
  parameters[sparsity.holds->offset] = unlisted == 0 ? 1 : 0;
}

}  // namespace epic::inline symbolic
