#include "runtime/analysis/equilibria.hpp"

#include <array>
#include "runtime/numerics/random.hpp"

namespace epic::analysis {
namespace {

class EquilibriumSearch {
 public:
  EquilibriumSearch(const SteadySystem& system, const Vector& rest)
      : system_(system), rest_(rest), size_(system.size()) {}

  /// Adds `x` if it is a feasible equilibrium, and a new one.
  void offer(Vector x) {
    // Two roots are the same within the first two. The second is also the least prevalence that can be told from zero.
    // A multiple root is found only to about the square root of that.
    constexpr double relative = 1e-6, absolute = 1e-11, multiple_root = 1e-5;
    const double scale = std::max(system_.scale(), largest_magnitude(x));
    for (std::size_t i = 0; i < size_; ++i) {
      if (std::abs(x[i]) < SteadySystem::rounding * scale) x[i] = 0;
      if (system_.bounded()[i] && x[i] < 0) return;
    }
    const auto is_same = [&](const Equilibrium& known) {
      for (std::size_t i = 0; i < size_; ++i) {
        if (std::abs(known.state[i] - x[i]) > relative * std::abs(x[i]) + absolute * scale) return false;
      }
      return true;
    };
    const double prevalence = system_.prevalence(x);
    if ((prevalence > 0 && prevalence < absolute * scale) || std::ranges::any_of(found, is_same) ||
        !system_.keeps_totals(x) || !system_.is_steady(x))
      return;
    Equilibrium equilibrium = classify(system_, x);
    // One point stands for a continuum, or for the cluster that rounding makes of a multiple root.
    const auto stands_for_it = [&](const Equilibrium& known) {
      const bool near = largest_magnitude(plus(known.state, -1, x)) < multiple_root * scale;
      return (known.in_continuum && equilibrium.in_continuum && known.endemic == equilibrium.endemic) ||
             (near && known.at_threshold);
    };
    if (std::ranges::none_of(found, stands_for_it)) found.push_back(std::move(equilibrium));
  }

  /// Newton's method, kept feasible by never letting a bounded element lose more than most of its value at once.
  /// Elements marked `absent` are held at zero.
  void newton_from(Vector x, bool endemic, const std::vector<bool>& absent) {
    constexpr int most_steps = 80;
    // It has converged at a step within the first two. It is given up once it diverges, or heads for a disease-free
    // root.
    constexpr double relative = 1e-11, absolute = 1e-15, diverged = 1e12, least_prevalence = 1e-14;
    constexpr double most_shrinking = 20, most_growth = 1e3;
    const double farthest = diverged * std::max(system_.scale(), largest_magnitude(x));
    for (int step = 0; step < most_steps; ++step) {
      auto [residual, jacobian] = system_.equations(x, endemic);
      for (std::size_t i = 0; i < size_; ++i) {
        for (std::size_t j = 0; absent[i] && j < size_; ++j) jacobian(i, j) = jacobian(j, i) = i == j;
        if (absent[i]) residual[i] = 0;
      }
      const auto change = solve(jacobian, residual);
      if (!change) return offer(x);
      bool converged = true;
      for (std::size_t i = 0; i < size_; ++i) {
        const double next = system_.bounded()[i] ? std::clamp(x[i] - (*change)[i], x[i] / most_shrinking,
                                                              most_growth * x[i] + system_.scale())
                                                 : x[i] - (*change)[i];
        converged &= std::abs((*change)[i]) <= relative * std::abs(x[i]) + absolute * system_.scale();
        x[i] = next;
      }
      if (converged) return offer(x);
      const bool lost =
          largest_magnitude(x) > farthest || (endemic && system_.prevalence(x) < least_prevalence * system_.scale());
      if (lost) return;
    }
    offer(x);
  }

  /// Pseudo-transient continuation (Kelley & Keyes 1998): backward Euler in ever longer steps. It follows the model's
  /// dynamics where the Jacobian is too close to singular for Newton's method.
  void relax(Vector x) {
    // The last two are rounding errors, relative to the scale.
    constexpr double most_lengthening = 1e8, negative_slack = 1e-14, no_change = 1e-15;
    double step = 0.1 / largest_magnitude(system_.jacobian(x).entries);
    const double longest = most_lengthening * step;
    for (int round = 0; round < 400 && std::isfinite(step); ++round) {
      Matrix matrix = system_.jacobian(x);
      for (std::size_t i = 0; i < size_; ++i) matrix(i, i) -= 1 / step;
      const auto change = solve(matrix, system_.slope(x));
      bool feasible = change.has_value();
      for (std::size_t i = 0; feasible && i < size_; ++i)
        feasible = !system_.bounded()[i] || x[i] - (*change)[i] > -negative_slack * system_.scale();
      step = feasible ? std::min(1.5 * step, longest) : step / 3;
      if (!feasible) continue;
      x = plus(x, -1, *change);
      if (step == longest && largest_magnitude(*change) <= no_change * system_.scale()) break;
    }
    offer(x);
  }

  /// A starting point with a share `prevalence` infected, multiplied by `excess`. Every element is then moved at random
  /// by up to `scatter` factors of ten.
  Vector start(double prevalence, double scatter, const std::vector<bool>& absent, double excess = 1) {
    const double scale = std::max(largest_magnitude(rest_), system_.scale());
    const auto infected = static_cast<double>(std::ranges::count(system_.infected(), true));
    const double typical = std::max(dot(rest_, Vector(size_, 1)), scale) / std::max(infected, 1.0);
    Vector x(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      x[i] = system_.infected()[i] ? prevalence * typical * excess
             : rest_[i] != 0       ? rest_[i] * (1 - prevalence)
                                   : (prevalence + 0.1 * scatter) * typical;
      x[i] *= absent[i] ? 0 : std::pow(10, scatter * random_.uniform(-1, 1));
      if (!system_.bounded()[i] && scatter > 0 && random_.uniform(-1, 1) < 0) x[i] = -x[i];
    }
    return x;
  }

  /// For each set of strains, the infected that it cannot reach. These have equilibria of their own on the boundary.
  std::vector<std::vector<bool>> absences() {
    const std::vector<bool> none(size_);
    std::vector<std::vector<bool>> sets{none};
    const auto note = [&](const std::vector<bool>& absent) {
      if (std::ranges::find(sets, absent) == sets.end() && absent != system_.infected() && sets.size() < 32)
        sets.push_back(absent);
    };
    const Matrix links = system_.jacobian(start(0, 0.3, system_.infected()));
    for (std::size_t seed = 0; seed < size_; ++seed) {
      std::vector<bool> absent = system_.infected();
      for (std::vector<std::size_t> pending{seed}; !pending.empty();) {
        const std::size_t j = pending.back();
        pending.pop_back();
        for (std::size_t i = 0; absent[j] && i < size_; ++i) {
          if (absent[i] && i != j && links(i, j) > 0) pending.push_back(i);
        }
        absent[j] = false;
      }
      note(absent);
    }
    for (std::size_t a = 1; a < sets.size(); ++a) {
      for (std::size_t b = 1; b < a; ++b) {
        std::vector<bool> both(size_);
        for (std::size_t i = 0; i < size_; ++i) both[i] = sets[a][i] && sets[b][i];
        note(both);
      }
    }
    return sets;
  }

  std::vector<Equilibrium> found;

 private:
  const SteadySystem& system_;
  const Vector& rest_;
  std::size_t size_;
  RandomStream random_{2};
};

}  // namespace

std::vector<Equilibrium> find_equilibria(const SteadySystem& system, const Vector& rest, bool may_be_endemic) {
  if (system.size() == 0) return {};
  EquilibriumSearch search(system, rest);
  search.offer(rest);
  const bool has_infected = std::ranges::count(system.infected(), true) > 0;
  const int scattered = system.size() <= 30 ? 12 : system.size() <= 150 ? 3 : 0;
  if (search.found.empty() || (scattered && !search.found[0].in_continuum)) {
    search.newton_from(rest, false, system.infected());
    // The initial state may be far from an equilibrium in size, as with a few colonists and a carrying capacity.
    constexpr std::array stretches{1.0, 1.0, 1.0, 1e3, 1.0, 1e7, 1.0, 1.0, 1e-4, 1.0, 1e13};
    for (int trial = 0; trial < scattered * (has_infected ? 1 : 8); ++trial) {
      const Vector start = search.start(0, 2, system.infected());
      search.newton_from(plus(start, stretches[trial % stretches.size()] - 1, start), false, system.infected());
    }
    if (!has_infected) search.offer(Vector(system.size()));
  }
  if (has_infected && may_be_endemic) {
    const Vector levels = scattered ? Vector{0.3, 0.9, 0.1, 0.01, 1e-3, 1e-5, 1e-7} : Vector{0.3, 1e-3};
    for (const std::vector<bool>& absent :
         scattered ? search.absences() : std::vector(1, std::vector<bool>(system.size()))) {
      for (const double prevalence : levels) search.newton_from(search.start(prevalence, 0, absent), true, absent);
      for (int trial = 0; trial < scattered; ++trial)
        search.newton_from(search.start(levels[trial % 4], 1, absent), true, absent);
      // Without a state at rest to give the scale, or where the infected far outnumber it, as bacteria may.
      for (const double excess : scattered ? Vector{1e3, 1e7} : Vector{})
        search.newton_from(search.start(0.3, 0, absent, excess), true, absent);
    }
  }
  // Where a continuum ends, Newton's method leaves points that are only nearly on it.
  for (const bool endemic : {false, true}) {
    const auto is_of_kind = [&](const Equilibrium& e) { return e.endemic == endemic; };
    const auto is_nearly_flat = [&](const Equilibrium& e) {
      // About the square root of the rounding error, which is how well Newton's method does at a singular Jacobian.
      constexpr double nearly_singular = 1e-7;
      if (!is_of_kind(e) || e.in_continuum || e.eigenvalues.empty()) return false;
      const auto [slowest, fastest] = std::ranges::minmax(e.eigenvalues, {}, [](auto z) { return std::abs(z); });
      return std::abs(slowest) < nearly_singular * std::abs(fastest);
    };
    if (std::ranges::any_of(search.found, [&](const Equilibrium& e) { return is_of_kind(e) && e.in_continuum; }))
      std::erase_if(search.found, is_nearly_flat);
  }
  if (search.found.empty() && scattered) search.relax(rest);
  std::ranges::stable_sort(search.found, {}, [&](const Equilibrium& e) { return system.prevalence(e.state); });
  return search.found;
}

}  // namespace epic::analysis
