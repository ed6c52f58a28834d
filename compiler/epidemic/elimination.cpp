#include "compiler/epidemic/elimination.hpp"

#include <fmt/core.h>

#include <numbers>

#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/print.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::epidemic {
namespace {

/// Values at a generic point are of order one. A smaller pivot may be rounding error, so the rank is left undecided.
constexpr double clear_pivot = 1e-6;
/// A difference this small beside its operands is the rounding error of an elimination, and so is zero.
constexpr double cancelled_share = 1e-9;
/// Two forms of one function agree to this relative error, after the rounding of a few hundred operations.
constexpr double same_function = 1e-11;

/// Whether the columns are clearly independent at a generic point, which is far cheaper than symbolic elimination.
bool has_full_rank(const ExprMatrix& rows, std::size_t columns, const Context& context) {
  GenericPoint at;
  std::vector<std::vector<double>> left;
  for (const Exprs& row : rows) std::ranges::transform(row, std::back_inserter(left.emplace_back()), std::ref(at));
  for (std::size_t column = 0; column < columns; ++column) {
    context.check_stop();
    const auto best = std::ranges::max_element(left, {}, [&](const auto& row) { return std::abs(row[column]); });
    if (best == left.end() || !(std::abs((*best)[column]) > clear_pivot)) return false;
    const std::vector<double> pivot = std::move(*best);
    left.erase(best);
    for (std::vector<double>& row : left) {
      const double factor = row[column] / pivot[column];
      for (std::size_t k = column; k < columns; ++k) {
        const double rest = row[k] - factor * pivot[k];
        row[k] = std::abs(rest) <= cancelled_share * std::abs(row[k]) ? 0 : rest;
      }
    }
  }
  return true;
}

}  // namespace

GenericPoint::GenericPoint() {
  // Pseudo-random, and well inside (0, 1), so that shares such as `1 - p` stay positive.
  value_.override_element = [](Expr e) {
    const double uniform =
        e->derived ? std::ldexp(static_cast<double>(e->hash), -64) : std::fmod(std::sqrt(e->id + 2.5) * 1000, 1.0);
    return 0.2 + 0.6 * uniform;
  };
}

Expr GenericPoint::difference(Expr a, Expr b) {
  const double x = value_(a), y = value_(b);
  return std::abs(x - y) <= same_function * std::abs(x) ? a->pool->number(0) : tidy(subtract(a, b));
}

Expr with_plain_numbers(Expr root) {
  const auto rounded = [](double x) { return std::isnormal(x) ? std::stod(fmt::format("{:.14g}", x)) : x; };
  return Rewriter([&](Expr original, Rewriter& rewrite) -> Expr {
    if (original->op == Op::named || original->op == Op::element) return original;
    const Expr e = rewrite.inside(original);
    if (e->is_constant()) return e->value == std::numbers::pi ? e : e->pool->number(rounded(e->value));
    if (e->op != Op::multiply || std::fmod(e->value, std::numbers::pi) == 0) return e;
    const double quotient = rounded(e->value / e->divisor);
    const bool is_shorter = e->divisor != std::floor(e->divisor) && fmt::format("{}", quotient).size() < 8;
    return is_shorter ? multiply(*e->pool, e->args, quotient)
                      : multiply(*e->pool, e->args, rounded(e->value), rounded(e->divisor));
  })(root);
}

std::optional<std::vector<std::size_t>> eliminate(ExprMatrix& rows, std::size_t columns, const Context& context) {
  constexpr double longest_entry = 400;
  GenericPoint generic;
  std::vector<std::size_t> pivots;
  for (std::size_t column = 0; column < columns; ++column) {
    const auto top = rows.begin() + static_cast<std::ptrdiff_t>(pivots.size());
    const auto found = std::find_if(top, rows.end(), [&](const Exprs& row) { return !row[column]->is(0); });
    if (found == rows.end()) continue;
    std::rotate(top, found, found + 1);
    context.check_stop();
    const Expr pivot = (*top)[column];
    for (Expr& entry : *top) entry = divide(entry, pivot);
    for (Exprs& row : rows) {
      const Expr factor = row[column];
      if (&row == &*top || factor->is(0)) continue;
      context.check_stop();
      for (std::size_t k = column; k < row.size(); ++k) {
        if (!(*top)[k]->is(0)) row[k] = generic.difference(row[k], multiply(factor, (*top)[k]));
        if (printed_size(row[k]) > longest_entry) return std::nullopt;
      }
    }
    pivots.push_back(column);
  }
  return pivots;
}

ExprMatrix null_space(Pool& pool, ExprMatrix rows, std::size_t columns, const Context& context) {
  ExprMatrix basis;
  if (has_full_rank(rows, columns, context)) return basis;
  const auto pivots = eliminate(rows, columns, context);
  for (std::size_t free = 0; pivots && free < columns; ++free) {
    if (std::ranges::count(*pivots, free)) continue;
    Exprs& vector = basis.emplace_back(columns, pool.number(0));
    vector[free] = pool.number(1);
    for (std::size_t row = 0; row < pivots->size(); ++row) vector[(*pivots)[row]] = negate(rows[row][free]);
  }
  return basis;
}

}  // namespace epic::epidemic
