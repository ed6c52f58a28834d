#include <catch2/catch.hpp>
#include <cmath>

#include "compiler/codegen/kernel.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/gather.hpp"
#include "compiler/symbolic/print.hpp"
#include "compiler/symbolic/unroll.hpp"
#include "tests/symbolic/samples.hpp"

namespace epic::test {
namespace {

/// Compares numbers wherever the reference has one, and fails if that was too seldom to mean anything.
class Agreement {
 public:
  explicit Agreement(double tolerance) : tolerance_(tolerance) {}

  void check(double actual, double expected, Expr of) {
    ++asked_;
    if (!std::isfinite(expected)) return;
    ++compared_;
    if (std::abs(actual - expected) <= tolerance_ * (1 + std::abs(expected))) return;
    FAIL(print(of) << " gives " << actual << ", not " << expected);
  }
  void finish() const { CHECK(2 * compared_ > asked_); }

 private:
  double tolerance_;
  int asked_ = 0, compared_ = 0;
};

/// Runs `test` on many seeded expressions in `i` and `k`, at every combination of the two.
using Property = std::function<void(const Point&, Evaluator&)>;
void for_many(unsigned count, const std::function<Property(Samples&, const Sample&)>& test) {
  for (unsigned seed = 0; seed < count; ++seed) {
    CAPTURE(seed);
    Samples samples(seed);
    const Shape free = samples.i->shape() | samples.k->shape();
    const Sample sample = samples.expression(2 + static_cast<int>(seed % 3), free);
    samples.for_each(free, samples.point(), test(samples, sample));
  }
}

/// By central differences. NaN if two step sizes disagree, since the difference is then no reference.
double slope_along(const Sample& sample, const Point& at, const std::vector<double>& direction) {
  const auto moved = [&](double by) {
    Point there = at;
    for (std::size_t n = 0; n < direction.size(); ++n) there.state[n] += by * direction[n];
    return sample.value(there);
  };
  const double coarse = (moved(2e-6) - moved(-2e-6)) / 4e-6, fine = (moved(1e-6) - moved(-1e-6)) / 2e-6;
  return std::abs(coarse - fine) < 1e-6 * (1 + std::abs(fine)) ? fine : std::nan("");
}

std::vector<double> evaluated(const Stores& stores, const Point& at) {
  std::vector<double> result(Samples::state_size);
  evaluate(stores, at.banks(), result.data());
  return result;
}

}  // namespace

TEST_CASE("Simplifying, expanding and tidying keep values") {
  Agreement agreement(1e-8);
  for_many(600, [&](Samples&, const Sample& sample) {
    const Exprs forms{sample.expr, unnamed(sample.expr), expand(sample.expr), tidy(sample.expr)};
    return [&, forms](const Point& at, Evaluator& value) {
      const double expected = sample.value(at);
      for (Expr form : forms) agreement.check(value(form), expected, form);
    };
  });
  agreement.finish();
}

TEST_CASE("Substituting an index never captures a summed one") {
  Agreement agreement(1e-9);
  for (unsigned seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Samples samples(seed);
    const Sample sample = samples.expression(3, samples.i->shape());
    const Expr moved = substitute(sample.expr, {{samples.i, offset(index_value(samples.pool, samples.j), 1)}});
    samples.for_each(samples.j->shape(), samples.point(), [&](Point at, Evaluator& value) {
      at.indices[samples.i->id] = at.indices[samples.j->id] + 1;
      agreement.check(value(moved), sample.value(at), moved);
    });
  }
  agreement.finish();
}

TEST_CASE("Symbolic derivatives match numeric ones") {
  Agreement agreement(1e-5);
  for_many(400, [&](Samples& samples, const Sample& sample) {
    const Expr along = differentiator(along_direction)(sample.expr);
    const Expr by_own = partial(sample.expr, element(samples.pool, samples.u, {index_value(samples.pool, samples.i)}));
    return [&, along, by_own](const Point& at, Evaluator& value) {
      agreement.check(value(along), slope_along(sample, at, at.direction), along);
      std::vector<double> unit(Samples::state_size);
      unit[at.indices[samples.i->id]] = 1;
      agreement.check(value(by_own), slope_along(sample, at, unit), by_own);
    };
  });
  agreement.finish();
}

TEST_CASE("Bounds over a span of time hold every value in it") {
  int bounded = 0;
  for_many(300, [&](Samples& samples, const Sample& sample) {
    return [&](const Point& at, Evaluator&) {
      IntervalEvaluator bounds(at.banks());
      const Interval span{at.time - samples.below(100) / 50.0, at.time + samples.below(100) / 50.0};
      bounds.override_element = [&](Expr e) { return e == samples.pool.time() ? std::optional(span) : std::nullopt; };
      for (const Index* index : {samples.i, samples.k}) bounds.set(index, at.indices[index->id]);
      const Interval range = bounds(sample.expr);
      const double value = sample.value(at);
      if (value < range.low - 1e-8 || value > range.high + 1e-8) FAIL(print(sample.expr) << " leaves its bounds");
      bounded += std::isfinite(range.high - range.low) ? 1 : 0;
    };
  });
  CHECK(bounded > 2000);
}

TEST_CASE("Stores, gathered and written out, and the entries of their Jacobian agree") {
  Agreement agreement(1e-8);
  for (unsigned seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Samples samples(seed);
    Pool& pool = samples.pool;
    const Stores stores = random_stores(samples), linear = differentiate(stores, along_direction);
    const Point at = samples.point();
    const std::vector<double> expected = evaluated(stores, at), product = evaluated(linear, at);
    Stores by_entries, by_gathering;
    for (const MatrixEntry& entry : matrix_entries(linear))
      by_entries.push_back({entry.row, multiply(entry.value, entry.column), entry.loops});
    const Exprs levels{index_value(pool, samples.i), index_value(pool, samples.k)};
    for (const Symbol* symbol : {samples.x, samples.u, samples.matrix}) {
      const Exprs subscripts(levels.begin(), levels.begin() + std::ssize(symbol->axes));
      const Expr place = in_bank(element(pool, symbol, subscripts), Bank::result);
      by_gathering.push_back({place, gathered(stores, place), place->shape});
    }
    const Exprs written = unrolled(pool, stores, Samples::state_size, at.banks());
    const std::vector<double> from_entries = evaluated(by_entries, at), from_gathering = evaluated(by_gathering, at);
    for (std::size_t n = 0; n < Samples::state_size; ++n) {
      agreement.check(Evaluator(at.banks())(written[n]), expected[n], written[n]);
      agreement.check(from_gathering[n], expected[n], written[n]);
      agreement.check(from_entries[n], product[n], written[n]);
    }
  }
  agreement.finish();
}

TEST_CASE("Compiled code matches direct evaluation, in every lane") {
  const std::size_t lanes = GENERATE(1, 2, 8);
  Agreement agreement(1e-8);
  for (unsigned seed = 0; seed < 8; ++seed) {
    CAPTURE(lanes, seed);
    Samples samples(100 * lanes + seed);
    const Stores stores = random_stores(samples);
    const std::vector<codegen::KernelSource> sources{
        {"values", stores, Samples::state_size},
        {"slopes", differentiate(stores, along_direction), Samples::state_size}};
    std::vector<Point> points;
    for (std::size_t lane = 0; lane < lanes; ++lane) points.push_back(samples.point());
    Point all;
    std::vector<double> times;
    for (const Point& point : points) times.push_back(point.time);
    for (const auto bank : {&Point::state, &Point::parameters, &Point::direction}) {
      for (std::size_t n = 0; n < lanes * (points[0].*bank).size(); ++n)
        (all.*bank).push_back((points[n % lanes].*bank)[n / lanes]);
    }
    Banks banks = all.banks();
    banks[Bank::time] = times.data();
    const std::vector<codegen::Kernel> kernels = codegen::compile_kernels(sources, static_cast<int>(lanes));
    for (std::size_t which = 0; which < kernels.size(); ++which) {
      const std::vector<double> compiled = kernels[which](banks);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const std::vector<double> expected = evaluated(sources[which].stores, points[lane]);
        for (std::size_t n = 0; n < expected.size(); ++n) {
          CAPTURE(which, lane, n);
          agreement.check(compiled[n * lanes + lane], expected[n], stores[0].value);
        }
      }
    }
  }
  agreement.finish();
}

TEST_CASE("Tidying cancels a difference against its negation") {
  Pool pool;
  const auto name = [&](const char* text) { return element(pool, pool.add_symbol({text, Bank::parameter})); };
  const Expr a = name("a"), b = name("b"), c = name("c");
  CHECK(print(tidy(divide(power(subtract(a, b), 2), subtract(b, a)))) == "b - a");
  CHECK(print(tidy(divide(multiply(c, subtract(a, b)), subtract(b, a)))) == "-c");
  CHECK(print(tidy(negate(divide(c, subtract(a, b))))) == "c/(b - a)");
  CHECK(print(tidy(add(divide(a, subtract(a, b)), divide(b, subtract(b, a))))) == "1");
}

}  // namespace epic::test
