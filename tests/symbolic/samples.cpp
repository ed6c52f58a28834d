#include "tests/symbolic/samples.hpp"

#include <cmath>
#include <utility>

namespace epic::test {
namespace {

constexpr double too_close = 1e-4;
const double undecided = std::nan("");

template <class Operation>
Sample combined(Expr expr, const Sample& a, const Sample& b, Operation operation) {
  return {expr, [operation, left = a.value, right = b.value](const Point& at) -> double {
            const double first = left(at), second = right(at), result = operation(first, second);
            return std::isnan(first + second) || !(std::abs(result) < 1e3) ? undecided : result;
          }};
}

double off_whole(double a, double result) { return std::abs(a - std::round(a)) < too_close ? undecided : result; }
double if_apart(double a, double b, double result) { return std::abs(a - b) < too_close ? undecided : result; }

/// `1.5 + a^2`, for where only a positive number will do.
Sample above_one(const Sample& a) {
  return combined(offset(power(a.expr, 2), 1.5), a, a, [](double v, double) { return v * v + 1.5; });
}

Sample inside_unit(const Sample& a) {
  return combined(scale(call(Function::sin, {a.expr}), 9, 10), a, a,
                  [](double v, double) { return 0.9 * std::sin(v); });
}

}  // namespace

Banks Point::banks() const {
  Banks result = reading(time, state.data(), parameters.data());
  result[Bank::direction] = const_cast<double*>(direction.data());
  return result;
}

Samples::Samples(unsigned seed)
    : i(pool.add_index("i", {1, 4}, 0)),
      j(pool.add_index("j", {1, 4}, 0)),
      k(pool.add_index("k", {0, 3}, 1)),
      x(pool.add_symbol({"x", Bank::state, 0})),
      u(pool.add_symbol({"u", Bank::state, 1, {i->extent}})),
      matrix(pool.add_symbol({"M", Bank::state, 5, {i->extent, k->extent}})),
      p(pool.add_symbol({"p", Bank::parameter, 0})),
      contacts(pool.add_symbol({"C", Bank::parameter, 1, {i->extent, j->extent}})),
      engine_(seed) {}

Point Samples::point() {
  const auto numbers = [&](std::size_t count) {
    std::vector<double> drawn(count);
    for (double& number : drawn) number = below(400'000) / 100'003.0 - 2;
    return drawn;
  };
  return {numbers(1)[0], numbers(state_size), numbers(parameter_size), numbers(state_size)};
}

void Samples::for_each(Shape shape, Point at, const std::function<void(const Point&, Evaluator&)>& use) {
  Evaluator value(at.banks());
  value.for_each(pool, shape, [&] {
    for (const Index* index : {i, j, k}) at.indices[index->id] = value.value_of(index);
    use(at, value);
  });
}

Sample Samples::subscript(const Index* like, Shape free) {
  const Index* index = like == k ? k : below(2) ? i : j;
  if (!(free & index->shape())) {
    const auto level = static_cast<double>(like->extent.first + below(3));
    return {pool.number(level), [level](const Point&) { return level; }};
  }
  const double shift = below(3) ? 0 : below(5) - 2;
  return {offset(index_value(pool, index), shift),
          [index, shift](const Point& at) { return static_cast<double>(at.indices[index->id]) + shift; }};
}

Sample Samples::read(const Symbol* symbol, const std::vector<Sample>& subscripts) {
  Exprs written;
  for (const Sample& each : subscripts) written.push_back(each.expr);
  return {element(pool, symbol, written), [symbol, subscripts](const Point& at) {
            std::int64_t position = 0;
            for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
              const std::int64_t step = std::llround(subscripts[axis].value(at)) - symbol->axes[axis].first;
              if (step < 0 || step >= symbol->axes[axis].count) return 0.0;
              position = position * symbol->axes[axis].count + step;
            }
            return (symbol->bank == Bank::state ? at.state : at.parameters)[symbol->offset + position];
          }};
}

Sample Samples::leaf(Shape free) {
  switch (below(8)) {
    case 0: return read(x, {});
    case 1: return read(p, {});
    case 2: return read(u, {subscript(i, free)});
    case 3: return read(matrix, {subscript(i, free), subscript(k, free)});
    case 4: return read(contacts, {subscript(i, free), subscript(j, free)});
    case 5: return subscript(below(2) ? i : k, free);
    case 6: return {pool.time(), [](const Point& at) { return at.time; }};
    default: break;
  }
  const double number = std::array{0.0, 1.0, -1.0, 2.0, 0.5, 0.3, -7.0}[below(7)];
  return {pool.number(number), [number](const Point&) { return number; }};
}

Sample Samples::condition(int depth, Shape free) {
  const int kind = below(depth > 0 ? 6 : 3);
  const auto side = [&] {
    return kind == 0 ? subscript(i, free) : kind < 3 ? expression(depth, free) : condition(depth - 1, free);
  };
  const Sample a = side(), b = side();
  switch (kind) {
    case 0: return combined(compare(Op::equal, a.expr, b.expr), a, b, std::equal_to<>());
    case 1:
    case 2:
      return combined(compare(kind == 1 ? Op::less : Op::at_most, a.expr, b.expr), a, b,
                      [](double v, double w) { return if_apart(v, w, v < w); });
    case 3: return combined(logical_and(a.expr, b.expr), a, b, std::logical_and<>());
    case 4: return combined(logical_or(a.expr, b.expr), a, b, std::logical_or<>());
    default: return combined(logical_not(a.expr), a, a, [](double v, double) { return v == 0; });
  }
}

Sample Samples::function_of(const Sample& a, const Sample& b) {
  using enum Function;
  const auto unary = [](Function function, const Sample& of, double (*value)(double)) {
    return combined(call(function, {of.expr}), of, of, [value](double v, double) { return value(v); });
  };
  const auto binary = [&](Function function, const Sample& second, double (*value)(double, double)) {
    return combined(call(function, {a.expr, second.expr}), a, second, value);
  };
  const Sample large = above_one(a), small = inside_unit(a);
  const std::vector<Sample> choices{unary(exp, small, std::exp),
                                    unary(log, large, std::log),
                                    unary(log10, large, std::log10),
                                    unary(sqrt, large, std::sqrt),
                                    unary(sin, a, std::sin),
                                    unary(cos, a, std::cos),
                                    unary(tan, small, std::tan),
                                    unary(sinh, small, std::sinh),
                                    unary(cosh, small, std::cosh),
                                    unary(tanh, a, std::tanh),
                                    unary(asin, small, std::asin),
                                    unary(acos, small, std::acos),
                                    unary(atan, a, std::atan),
                                    unary(asinh, a, std::asinh),
                                    unary(acosh, large, std::acosh),
                                    unary(atanh, small, std::atanh),
                                    unary(erf, a, std::erf),
                                    unary(lgamma, large, std::lgamma),
                                    unary(abs, a, [](double v) { return if_apart(v, 0, std::abs(v)); }),
                                    unary(floor, a, [](double v) { return off_whole(v, std::floor(v)); }),
                                    unary(ceil, a, [](double v) { return off_whole(v, std::ceil(v)); }),
                                    binary(min, b, [](double v, double w) { return if_apart(v, w, std::min(v, w)); }),
                                    binary(max, b, [](double v, double w) { return if_apart(v, w, std::max(v, w)); }),
                                    binary(mod, above_one(b), [](double v, double w) {
                                      return off_whole(v / w, std::fmod(std::fmod(v, w) + w, w));
                                    })};
  return choices[below(static_cast<int>(choices.size()))];
}

Sample Samples::fresh(int depth, Shape free) {
  const int kind = below(13);
  if (kind == 0) {
    // It may hide an index of the same name outside.
    const Index* index = std::array{i, j, k}[below(3)];
    const Sample body = expression(depth - 1, free | index->shape());
    if (below(3) == 0) {
      const Sample factor = inside_unit(body);
      return {product_over(index, factor.expr), [index, term = factor.value](Point at) {
                double product = 1;
                std::int64_t& level = at.indices[index->id];
                for (level = index->extent.first; level <= index->extent.last(); ++level) product *= term(at);
                return product;
              }};
    }
    return {sum_over(index, body.expr), [index, term = body.value](Point at) {
              double total = 0;
              std::int64_t& level = at.indices[index->id];
              for (level = index->extent.first; level <= index->extent.last(); ++level) total += term(at);
              return total;
            }};
  }
  const Sample a = expression(depth - 1, free), b = expression(depth - 1, free);
  const auto raise = [](double v, double w) { return std::pow(v, w); };
  switch (kind) {
    case 1:
    case 2: return combined(add(a.expr, b.expr), a, b, std::plus<>());
    case 3: return combined(subtract(a.expr, b.expr), a, b, std::minus<>());
    case 4:
    case 5: return combined(multiply(a.expr, b.expr), a, b, std::multiplies<>());
    case 6:
      return combined(divide(a.expr, b.expr), a, b,
                      [](double v, double w) { return std::abs(w) < 0.1 ? undecided : v / w; });
    case 7: {
      const double n = std::array{2.0, 3.0, -1.0, -2.0, 0.5, 5.0}[below(6)];
      return combined(power(a.expr, n), a, a,
                      [n](double v, double) { return n < 1 && std::abs(v) < 0.1 ? undecided : std::pow(v, n); });
    }
    case 8: return combined(power(above_one(a).expr, inside_unit(b).expr), above_one(a), inside_unit(b), raise);
    case 9: return {named("part", a.expr, index_values(pool, a.expr->shape)), a.value};
    case 10: {
      const Sample test = condition(depth - 1, free);
      return {select(test.expr, a.expr, b.expr), [test, a, b](const Point& at) {
                const double holds = test.value(at);
                return std::isnan(holds) ? undecided : (holds != 0 ? a : b).value(at);
              }};
    }
    default: return function_of(a, b);
  }
}

Sample Samples::expression(int depth, Shape free) {
  if (depth <= 0) return leaf(free);
  if (free == made_for_ && !made_.empty() && below(4) == 0) return made_[below(static_cast<int>(made_.size()))];
  Sample made = fresh(depth, free);
  if (std::exchange(made_for_, free) != free) made_.clear();
  if (depth <= 2) made_.push_back(made);
  return made;
}

Stores random_stores(Samples& samples) {
  Pool& pool = samples.pool;
  const Expr i = index_value(pool, samples.i), j = index_value(pool, samples.j), k = index_value(pool, samples.k);
  const auto store = [&](const Symbol* symbol, const Exprs& subscripts, Shape loops) {
    return Store{in_bank(element(pool, symbol, subscripts), Bank::result), samples.expression(2, loops).expr, loops};
  };
  return {store(samples.x, {}, 0),
          store(samples.x, {}, k->shape),
          store(samples.u, {offset(i, samples.below(3) - 1)}, i->shape),
          store(samples.u, {j}, i->shape | j->shape),
          store(samples.matrix, {i, offset(k, samples.below(3) - 1)}, i->shape | k->shape),
          store(samples.matrix, {pool.number(2), k}, j->shape | k->shape)};
}

}  // namespace epic::test
