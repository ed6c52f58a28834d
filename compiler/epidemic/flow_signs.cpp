#include "compiler/epidemic/flow_signs.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

struct SignedPart {
  Expr value;
  /// Where it counts, if it lies in one branch of a condition.
  Expr applies = nullptr;
  /// Whether it is negative in ordinary use, as a cosine is. The sum around it is then tested instead.
  bool swings = false;

  bool operator==(const SignedPart&) const = default;
};
using SignedParts = std::vector<SignedPart>;

class SignedPartFinder {
 public:
  explicit SignedPartFinder(const Model& model) : model_(model) {}

  const SignedParts& operator()(Expr e) {
    if (const auto known = found_.find(e); known != found_.end()) return known->second;
    return found_.emplace(e, find(e)).first->second;
  }

 private:
  static SignedParts swinging(Expr e) { return {{e, nullptr, true}}; }

  SignedParts find(Expr e) {
    switch (e->op) {
      case Op::constant: return e->value < 0 ? swinging(e) : SignedParts{};
      case Op::index: return e->index->extent.first < 0 ? swinging(e) : SignedParts{};
      case Op::element: return of_element(e);
      case Op::named:
      case Op::product:
      case Op::sum: return (*this)(e->args[0]);
      case Op::add: return of_sum(e);
      case Op::multiply: return coefficient_of(e) < 0 ? swinging(e) : of_all(e->args);
      case Op::power:
        return e->args[1]->is_constant() && std::fmod(e->args[1]->value, 2) == 0 ? SignedParts{} : (*this)(e->args[0]);
      case Op::call: return of_call(e);
      case Op::select: return of_branches(e);
      default: return {};
    }
  }

  SignedParts of_all(const Exprs& parts) {
    SignedParts all;
    for (Expr part : parts) {
      const SignedParts& own = (*this)(part);
      all.insert(all.end(), own.begin(), own.end());
    }
    std::unordered_map<Expr, Expr> seen;
    std::erase_if(all, [&](const SignedPart& part) {
      const auto [first, is_new] = seen.try_emplace(part.value, part.applies);
      return !is_new && first->second == part.applies;
    });
    return all;
  }

  [[nodiscard]] SignedParts of_element(Expr e) const {
    if (e->has(trait::memory)) return {};
    if (e == model_.pool->time()) return model_.timeline.start < 0 ? swinging(e) : SignedParts{};
    const Quantity* quantity = model_.quantity(e->symbol);
    const bool is_count =
        quantity && (quantity->kind == Quantity::Kind::compartment || quantity->kind == Quantity::Kind::counter);
    return is_count ? SignedParts{} : SignedParts{{e}};
  }

  SignedParts of_sum(Expr e) {
    SignedParts parts = of_all(e->args);
    if (parts.empty()) return parts;
    const bool swings = std::ranges::any_of(parts, &SignedPart::swings);
    // `N - Q` is a sum of compartments.
    if (swings && std::ranges::any_of(e->args, is_population)) {
      const Expr rest = expand(e);
      if (std::ranges::all_of(terms_of(rest), [&](Expr term) { return term != e && (*this)(term).empty(); })) return {};
    }
    // A weighted sum of states needs only its weights tested, and those seldom change.
    const bool is_weighted = std::ranges::all_of(e->args, [](Expr term) { return term->has(trait::state); });
    return is_weighted && !swings ? parts : SignedParts{{e}};
  }

  SignedParts of_call(Expr e) {
    switch (e->function) {
      case Function::exp:
      case Function::sqrt:
      case Function::abs:
      case Function::cosh:
      case Function::acos:
      case Function::acosh:
      case Function::weekday:
      case Function::month:
      case Function::day_of_year: return {};
      case Function::mod: return (*this)(e->args[1]);
      case Function::max:
        return (*this)(e->args[0]).empty() || (*this)(e->args[1]).empty() ? SignedParts{} : swinging(e);
      case Function::min:
      case Function::floor:
      case Function::ceil: return of_all(e->args);
      default: return swinging(e);
    }
  }

  SignedParts of_branches(Expr e) {
    SignedParts parts;
    for (const auto& [branch, holds] : {std::pair{e->args[1], e->args[0]}, {e->args[2], logical_not(e->args[0])}}) {
      for (SignedPart part : (*this)(branch)) {
        // A condition must not turn a test that is made once into one for every step.
        const bool is_plain = part.value->op == Op::element && !part.value->has(trait::varying);
        if (!is_plain && (part.value->has(trait::varying) || !holds->has(trait::varying)))
          part.applies = part.applies ? only_if(holds, part.applies) : holds;
        if (!std::ranges::count(parts, part)) parts.push_back(part);
      }
    }
    return parts;
  }

  const Model& model_;
  std::unordered_map<Expr, SignedParts> found_;
};

/// Whether the difference reads the flow's own ends, and the flow goes on when its source is empty.
bool makes_an_exchange(const Flow& flow, Expr difference) {
  const auto is_read = [&](const End& end) { return reads(difference, end.place->symbol); };
  if (difference->op != Op::add || !difference->has(trait::state) ||
      (std::ranges::none_of(flow.sources, is_read) && std::ranges::none_of(flow.targets, is_read)))
    return false;
  const auto is_source = [&](Expr e) {
    return std::ranges::any_of(flow.sources, [&](const End& end) { return end.place->symbol == e->symbol; }) &&
           !std::ranges::count(flow.targets, e, &End::place);
  };
  return !vanishes_with(flow.rate, is_source);
}

Expr failures_of(const SignedPart& part) {
  // As shares of the terms that cancel: rounding error, as in `1 - 0.9 - 0.1`, and the error of the least exact solver.
  constexpr double rounding = 1e-12, solver_error = 1e-6;
  Pool& pool = *part.value->pool;
  Expr lowest = pool.number(part.value->has(trait::varying) ? -rounding : 0);
  if (part.value->op == Op::add) {
    Exprs sizes;
    for (Expr term : part.value->args) sizes.push_back(call(Function::abs, {term}));
    lowest = scale(add(pool, sizes), part.value->has(trait::state | trait::memory) ? -solver_error : -rounding);
  }
  Expr fails = compare(Op::less, part.value, lowest);
  if (part.applies) fails = only_if(part.applies, fails);
  return sum_over(fails->shape, fails);
}

}  // namespace

SignTests sign_tests(const Model& model) {
  SignedPartFinder parts_of(model);
  SignTests tests;
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = model.flows[i];
    if (flow.kind == Flow::Kind::terms || flow.is_reversible) continue;
    for (const SignedPart& part : parts_of(flow.rate)) {
      if (makes_an_exchange(flow, part.value)) continue;
      const Expr failures = failures_of(part);
      if (failures->has(trait::varying)) {
        tests.moving.push_back({i, failures});
      } else if (!failures->is(0)) {
        tests.fixed.push_back({i, failures, part.value->symbol});
      }
    }
  }
  return tests;
}

}  // namespace epic::epidemic
