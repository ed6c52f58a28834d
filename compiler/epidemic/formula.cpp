#include "compiler/epidemic/formula.hpp"

#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/print.hpp"
#include "compiler/symbolic/unroll.hpp"

namespace epic::epidemic {
namespace {

/// In printed leaves. Nobody would read a longer one.
constexpr double longest_formula = 160;
/// The most states that infections may enter, and the most among which the infected may move back and forth.
constexpr std::size_t largest_block = 8, largest_loop = 4;
/// Writing out takes time quadratic in these.
constexpr std::size_t most_written_states = 120, most_written_infected = 60;
using Block = std::vector<std::size_t>;

/// The irreducible diagonal blocks, by Warshall's transitive closure. A model of several strains has one for each.
std::vector<Block> blocks_of(const ExprMatrix& matrix) {
  const std::size_t size = matrix.size();
  std::vector<std::vector<bool>> leads(size, std::vector<bool>(size));
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) leads[i][j] = !matrix[i][j]->is(0);
  }
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; leads[i][k] && j < size; ++j) leads[i][j] = leads[i][j] || leads[k][j];
    }
  }
  std::vector<Block> blocks;
  for (std::size_t i = 0; i < size; ++i) {
    Block block;
    for (std::size_t j = 0; j < size; ++j) {
      if (leads[i][j] && leads[j][i]) block.push_back(j);
    }
    if (!block.empty() && block[0] == i) blocks.push_back(block);
  }
  return blocks;
}

/// The trace of a power of a block.
Expr trace(const ExprMatrix& matrix, const Block& block, int exponent) {
  Pool& pool = *matrix[0][0]->pool;
  Exprs terms;
  const std::function<void(std::size_t, std::size_t, int, Expr)> walk = [&](std::size_t start, std::size_t at, int left,
                                                                            Expr product) {
    if (left == 1) return terms.push_back(multiply(product, matrix[at][start]));
    for (const std::size_t next : block) {
      if (!matrix[at][next]->is(0)) walk(start, next, left - 1, multiply(product, matrix[at][next]));
    }
  };
  for (const std::size_t start : block) walk(start, start, exponent, pool.number(1));
  return add(pool, terms);
}

/// A candidate for the block's spectral radius, from the traces of its powers. It is right if the block has at most
/// two non-zero eigenvalues or is a cycle of three, so for larger blocks the caller must check it.
Expr block_radius(const ExprMatrix& matrix, const Block& block) {
  GenericPoint at;
  // Far above rounding error, and far below any chance agreement.
  constexpr double agreement = 1e-9;
  const auto same = [&](Expr a, Expr b) { return std::abs(at(a) - at(b)) <= agreement * std::abs(at(a)); };
  const Expr first = trace(matrix, block, 1), second = trace(matrix, block, 2), third = trace(matrix, block, 3);
  if (!first->is(0) && same(second, power(first, 2))) return tidy(first);
  if (first->is(0) && second->is(0)) return block.size() == 3 ? power(tidy(scale(third, 1, 3)), 1.0 / 3) : nullptr;
  if (first->is(0)) return call(Function::sqrt, {tidy(scale(second, 1, 2))});
  const Expr discriminant = block.size() == 2
                                ? add(power(tidy(subtract(matrix[block[0]][block[0]], matrix[block[1]][block[1]])), 2),
                                      scale(multiply(matrix[block[0]][block[1]], matrix[block[1]][block[0]]), 4))
                                : tidy(subtract(scale(second, 2), power(first, 2)));
  return scale(add(tidy(first), call(Function::sqrt, {discriminant})), 1, 2);
}

/// Whether `radius` is the block's spectral radius at a generic point. It uses power iteration (Golub & Van Loan 2013),
/// shifted by the expected radius so that it converges for a cyclic matrix too.
bool is_radius(const ExprMatrix& matrix, const Block& block, Expr radius) {
  GenericPoint at;
  // Enough iterations to reach the tolerance when the two largest eigenvalues are 2% apart.
  constexpr int iterations = 2000;
  constexpr double tolerance = 1e-6;
  const double expected = at(radius);
  std::vector<double> vector(block.size(), 1), next(block.size());
  double growth = 0;
  for (int round = 0; round < iterations; ++round) {
    for (std::size_t i = 0; i < block.size(); ++i) {
      next[i] = expected * vector[i];
      for (std::size_t j = 0; j < block.size(); ++j) next[i] += at(matrix[block[i]][block[j]]) * vector[j];
    }
    growth = std::ranges::max(next, {}, [](double x) { return std::abs(x); });
    for (std::size_t i = 0; i < block.size(); ++i) vector[i] = next[i] / growth;
  }
  return std::abs(growth - 2 * expected) <= tolerance * std::abs(expected);
}

/// `(1 + a/b)/(c + a/b)` as `(b + a)/(b*c + a)`, unless that is longer.
Expr without_nested_fractions(Expr product) {
  Exprs factors;
  for (Expr factor : factors_of(product)) {
    const auto [base, exponent] = as_factor(factor);
    Exprs terms = terms_of(base);
    for (std::size_t k = 0; base->op == Op::add && std::abs(exponent) == 1 && k < terms.size(); ++k) {
      for (Expr part : factors_of(terms[k])) {
        if (as_factor(part).exponent >= 0) continue;
        for (Expr& term : terms) term = divide(term, part);
        factors.push_back(power(part, exponent));
      }
    }
    factors.push_back(power(add(*product->pool, terms), exponent));
  }
  if (product->op != Op::multiply) return product;
  const Expr flat = multiply(*product->pool, factors, product->value, product->divisor);
  return printed_size(flat) <= printed_size(product) ? flat : product;
}

}  // namespace

bool can_write_out(const Model& model, const Roles& roles) {
  return model.state_size <= most_written_states && positions_of(roles.infected).size() <= most_written_infected;
}

WrittenMatrices write_out(const CanonicalGraph& graph, const Roles& roles, const Values& values,
                          const Context& context) {
  const Model& model = graph.model;
  Pool& pool = *model.pool;
  WrittenMatrices written{positions_of(roles.infected)};
  Exprs directions;
  for (const Vertex* vertex : roles.infected) {
    for (const std::size_t position : vertex->positions)
      directions.push_back(in_bank(element_number(pool, vertex->state->symbol, position), Bank::direction));
  }
  const Linearisation parts = linearise(graph, roles, context);
  for (const bool infections : {true, false}) {
    const Exprs rows =
        unrolled(pool, infections ? parts.infections : parts.transitions, model.state_size, values.banks(), context);
    for (const std::size_t position : written.positions) {
      context.check_stop();
      Exprs& row = (infections ? written.infections : written.transitions).emplace_back();
      for (Expr direction : directions) row.push_back(partial(rows[position], direction));
    }
  }
  return written;
}

ExprMatrix next_generation(const WrittenMatrices& matrices, const ClosedForms& forms, const SymbolicState& state,
                           bool whole) {
  const std::size_t size = matrices.positions.size();
  Pool& pool = *matrices.infections[0][0]->pool;
  const Expr zero = pool.number(0);
  ExprMatrix infections = matrices.infections, system = matrices.transitions;
  Block entries;
  for (std::size_t i = 0; i < size; ++i) {
    for (Expr& entry : infections[i]) entry = forms.at(state, entry);
    for (Expr& entry : system[i]) entry = forms.at(state, entry);
    if (whole || std::ranges::count(infections[i], zero) < static_cast<std::ptrdiff_t>(size)) entries.push_back(i);
  }
  // With many entry states, or a large cycle of transitions, the formula would be too long to print.
  const auto is_tangled = [](const Block& block) { return block.size() > largest_loop; };
  if ((!whole && entries.size() > largest_block) || std::ranges::any_of(blocks_of(system), is_tangled)) return {};
  for (std::size_t i = 0; i < size; ++i) {
    // A state that nobody leaves makes V singular. If it infects nobody, any exit rate gives the same result.
    const auto is_idle = [&](const Exprs& row) { return row[i] == zero; };
    if (system[i][i] == zero && std::ranges::all_of(infections, is_idle)) system[i][i] = pool.number(1);
    for (const std::size_t entry : entries) system[i].push_back(pool.number(i == entry));
  }
  if (eliminate(system, size, forms.context()).value_or(Block{}).size() < size) return {};
  ExprMatrix result(size, Exprs(size, zero));
  for (const std::size_t to : entries) {
    for (std::size_t k = 0; k < entries.size(); ++k) {
      Exprs routes;
      for (std::size_t via = 0; via < size; ++via)
        routes.push_back(multiply(infections[to][via], system[via][size + k]));
      result[to][entries[k]] = tidy(add(pool, routes));
    }
  }
  return result;
}

Expr radius_formula(const ExprMatrix& matrix) {
  Expr largest = nullptr;
  for (const Block& block : blocks_of(matrix)) {
    const Expr radius = block.size() == 1 ? matrix[block[0]][block[0]] : block_radius(matrix, block);
    if (!radius || (block.size() > 2 && !is_radius(matrix, block, radius))) return nullptr;
    const Expr flat = without_nested_fractions(radius);
    largest = largest ? call(Function::max, {largest, flat}) : flat;
  }
  return largest && printed_size(largest) <= longest_formula ? with_plain_numbers(largest) : nullptr;
}

}  // namespace epic::epidemic
