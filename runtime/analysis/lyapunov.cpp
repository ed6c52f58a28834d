#include "runtime/analysis/lyapunov.hpp"

#include "compiler/epidemic/invariants.hpp"
#include "compiler/symbolic/expand.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::analysis {
namespace {

/// Scales the elements until the conserved totals are those of `start`, which keeps their signs.
bool restore_totals(const SteadySystem& system, const Vector& start, Vector& x) {
  // To rounding error, since a function may decrease only on the set where the totals hold.
  constexpr double tolerance = 1e-14;
  const Matrix& totals = system.spaces().spanned;
  const Matrix across = transposed(totals);
  for (int round = 0; round < 60; ++round) {
    const Vector gap = across * plus(start, -1, x);
    if (largest_magnitude(gap) <= tolerance * system.scale()) return true;
    Matrix weighted = totals;
    for (std::size_t i = 0; i < weighted.entries.size(); ++i) weighted.entries[i] *= std::abs(x[i % x.size()]);
    const auto factors = solve(across * weighted, gap);
    if (!factors) return false;
    const Vector change = weighted * *factors;
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] += system.bounded()[i] ? std::max(change[i], -0.9 * x[i]) : change[i];
  }
  return false;
}

}  // namespace

LyapunovSearch search_lyapunov(const Model& model, const Column& function, const SteadySystem& system,
                               const Values& start, const std::vector<Equilibrium>& equilibria,
                               const Context& context) {
  const Expr derivative = epidemic::rate_of_change(model, function.value);
  // A rise is measured against the sum of the magnitudes of the derivative's terms, to tell it from cancellation error.
  constexpr double least_rise = 1e-9;
  Exprs sizes;
  for (Expr term : expanded_terms(derivative, [](Expr) { return true; })) sizes.push_back(call(Function::abs, {term}));
  codegen::KernelSource source{"lyapunov"};
  source.append(derivative);
  source.append(add(*model.pool, sizes));
  const codegen::Kernel kernel = codegen::compile_kernel(source, 1, context);

  LyapunovSearch result{tidy(derivative), {}, 0};
  const Vector origin = system.reduced(start.state);
  RandomStream random(3);
  Vector worst = origin;
  double worst_rise = -infinity;
  const auto try_state = [&](Vector x) {
    context.check_stop();
    if (!restore_totals(system, origin, x)) return;
    const Vector found = kernel(system.expanded(x).banks());
    if (!std::isfinite(found[0])) return;
    ++result.states_tried;
    if (found[0] > worst_rise * found[1]) worst_rise = found[0] / found[1], worst = x;
  };
  const auto near = [&](Vector x, double reach) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double step = reach * random.uniform(-1, 1);
      x[i] = !system.bounded()[i] ? x[i] + step * system.scale()
             : x[i] > 0           ? x[i] * std::exp(step)
                                  : std::abs(step) * 0.1 * system.scale();
    }
    return x;
  };
  const int trials = system.size() <= 30 ? 20'000 : 1000;
  for (int trial = 0; trial < trials; ++trial) {
    const double reach = std::pow(10, 2.5 * random.uniform(-1, 1) - 2);
    Vector anywhere(system.size());
    const double depth = trial % 2 ? 1 : 4;
    for (std::size_t i = 0; i < anywhere.size(); ++i) {
      anywhere[i] = system.scale() * (system.bounded()[i] ? std::pow(10, depth * (random.uniform(-1, 1) - 1))
                                                          : 2 * random.uniform(-1, 1));
    }
    try_state(anywhere);
    if (!equilibria.empty()) try_state(near(equilibria[trial % equilibria.size()].state, reach));
    // A local search from the worst state so far finds narrow regions. It ends at the first counterexample, or far from
    // the scale of the model, since it would only run to extremes.
    constexpr double farthest = 1e3;
    if (worst_rise <= least_rise && largest_magnitude(worst) < farthest * system.scale()) try_state(near(worst, reach));
  }
  if (result.states_tried == 0)
    fail(Code::not_a_number, function.span, "the derivative of this is not a number at any feasible state");
  if (worst_rise > least_rise) result.counterexample = system.expanded(worst);
  return result;
}

}  // namespace epic::analysis
