#include "runtime/analysis/equilibria.hpp"

#include <array>

#include "runtime/analysis/settling.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::analysis {
namespace {

/// Above these numbers of states, the search makes fewer starts, and then only a few.
constexpr std::size_t most_states_for_many_starts = 30, most_states_for_some_starts = 150;

/// For each element, whether it is held at zero.
using Absence = std::vector<bool>;

/// The indices of the equilibria that nothing absent could invade add up to 1, if the model's states stay bounded
/// (Hofbauer 1990). Any other sum shows that one is missing. It says nothing where an eigenvalue is zero.
bool indices_add_up(const SteadySystem& system, const std::vector<Equilibrium>& found) {
  int sum = 0;
  for (const Equilibrium& e : found) {
    if (e.in_continuum || e.at_threshold || e.eigenvalues.empty()) return true;
    std::vector<std::size_t> absent;
    for (std::size_t i = 0; e.unstable_directions > 0 && i < e.state.size(); ++i) {
      if (system.bounded()[i] && e.state[i] == 0) absent.push_back(i);
    }
    if (!absent.empty()) {
      const Matrix jacobian = system.jacobian(e.state);
      Matrix invasion{absent.size(), absent.size()};
      for (std::size_t k = 0; k < invasion.entries.size(); ++k)
        invasion.entries[k] = jacobian(absent[k % absent.size()], absent[k / absent.size()]);
      const auto rates = eigenvalues(invasion);
      if (!rates.empty() && rates[0].real() > 0) continue;
    }
    sum += e.unstable_directions % 2 == 0 ? 1 : -1;
  }
  return sum == 1;
}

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
        !system_.keeps_totals(x) || !system_.adds_up(x) || !system_.is_steady(x))
      return;
    Equilibrium equilibrium = classify(system_, x);
    if (equilibrium.endemic && !equilibrium.in_continuum && !equilibrium.at_threshold) {
      // A slow drain beside fast flows is all but steady, however far it has to go. Newton's step shows how far.
      constexpr double largest_correction = 1e-4;
      const auto change = system_.newton_step(x, false, Absence(size_));
      if (change && largest_magnitude(*change) > largest_correction * largest_magnitude(x)) return;
    }
    // One point stands for a continuum, or for the cluster that rounding makes of a multiple root.
    const auto stands_for_it = [&](const Equilibrium& known) {
      const bool near = largest_magnitude(plus(known.state, -1, x)) < multiple_root * scale;
      return (known.in_continuum && equilibrium.in_continuum && known.endemic == equilibrium.endemic) ||
             (near && known.at_threshold);
    };
    if (std::ranges::none_of(found, stands_for_it)) found.push_back(std::move(equilibrium));
  }

  /// Newton's method, kept feasible by never letting a bounded element lose more than most of its value at once.
  /// Elements marked `absent` are held at zero. Returns where it stopped.
  Vector newton_from(Vector x, bool endemic, const Absence& absent) {
    const int most_steps = scattered_ ? 80 : 25;
    // It has converged at a step within the first two. It is given up once it diverges, or heads for a disease-free
    // root.
    constexpr double relative = 1e-11, absolute = 1e-15, diverged = 1e12, least_prevalence = 1e-14;
    constexpr double most_shrinking = 20, most_growth = 1e3;
    const double farthest = diverged * std::max(system_.scale(), largest_magnitude(x));
    for (int step = 0; step < most_steps; ++step) {
      const auto change = system_.newton_step(x, endemic, absent);
      if (!change) break;
      bool converged = true;
      for (std::size_t i = 0; i < size_; ++i) {
        const double next = system_.bounded()[i] ? std::clamp(x[i] + (*change)[i], x[i] / most_shrinking,
                                                              most_growth * x[i] + system_.scale())
                                                 : x[i] + (*change)[i];
        converged &= std::abs((*change)[i]) <= relative * std::abs(x[i]) + absolute * system_.scale();
        x[i] = next;
      }
      if (converged) break;
      const bool lost =
          largest_magnitude(x) > farthest || (endemic && system_.prevalence(x) < least_prevalence * system_.scale());
      if (lost) return x;
    }
    offer(x);
    return x;
  }

  /// A starting point with a share `prevalence` infected, multiplied by `excess`. Every element is then moved at random
  /// by up to `scatter` factors of ten.
  Vector start(double prevalence, double scatter, const Absence& absent, double excess = 1) {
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

  /// For each set of strains, the infected that it cannot reach, up to `most` sets. These have equilibria of their own
  /// on the boundary. With `only_infectious`, a strain begins with those who take people from the uninfected.
  std::vector<Absence> absences(std::size_t most, bool only_infectious) {
    std::vector<Absence> sets{Absence(size_)};
    const auto note = [&](const Absence& absent) {
      if (std::ranges::find(sets, absent) == sets.end() && absent != system_.infected() && sets.size() < most)
        sets.push_back(absent);
    };
    const Matrix links = system_.jacobian(start(0, 0.3, system_.infected()));
    for (std::size_t seed = 0; seed < size_; ++seed) {
      bool infects = false;
      for (std::size_t i = 0; i < size_; ++i) infects |= !system_.infected()[i] && links(i, seed) < 0;
      if (only_infectious && !infects) continue;
      Absence absent = system_.infected();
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
        Absence both(size_);
        for (std::size_t i = 0; i < size_; ++i) both[i] = sets[a][i] && sets[b][i];
        note(both);
      }
    }
    return sets;
  }

  void seek_disease_free() {
    offer(rest_);
    if (!found.empty() && (!scattered_ || found[0].in_continuum)) return;
    newton_from(rest_, false, system_.infected());
    // The initial state may be far from an equilibrium in size, as with a few colonists and a carrying capacity.
    constexpr std::array stretches{1.0, 1.0, 1.0, 1e3, 1.0, 1e7, 1.0, 1.0, 1e-4, 1.0, 1e13};
    for (int trial = 0; trial < scattered_ * (has_infected_ ? 1 : 8); ++trial) {
      const Vector from = start(0, 2, system_.infected());
      newton_from(plus(from, stretches[trial % stretches.size()] - 1, from), false, system_.infected());
    }
    if (!has_infected_) offer(Vector(size_));
  }

  /// Returns whether it tried every set of strains.
  bool seek_endemic() {
    const std::size_t most_sets = scattered_ ? 32 : 4;
    const std::vector<Absence> sets = absences(most_sets, !scattered_);
    const auto relax_each = [&](double prevalence, double hurry) {
      for (const Absence& absent : sets)
        newton_from(relax(system_, start(prevalence, 0, absent), true, absent, hurry), true, absent);
    };
    const Vector levels{0.3, 0.9, 0.1, 0.01, 1e-3, 1e-5, 1e-7};
    for (const Absence& absent : scattered_ ? sets : std::vector<Absence>{}) {
      for (const double prevalence : levels) newton_from(start(prevalence, 0, absent), true, absent);
      for (int trial = 0; trial < scattered_; ++trial) newton_from(start(levels[trial % 4], 1, absent), true, absent);
      // Without a state at rest to give the scale, or where the infected far outnumber it, as bacteria may.
      for (const double excess : {1e3, 1e7}) newton_from(start(0.3, 0, absent, excess), true, absent);
    }
    // With many strata, Newton's method converges only from close by. An infection that can invade is led there from a
    // few cases. One that needs many is not, and is let fall from a high level.
    constexpr double few_cases = 1e-6, keeping_up = 1e8;
    if (!indices_add_up(system_, found)) relax_each(few_cases, keeping_up);
    const bool has_level =
        std::ranges::any_of(found, [](const Equilibrium& e) { return e.endemic && e.stable == true; });
    if ((size_ > most_states_for_many_starts && !has_level) || !indices_add_up(system_, found)) relax_each(0.3, 1);
    return sets.size() < most_sets || absences(most_sets + 1, true).size() <= most_sets;
  }

  /// A saddle parts the states that lead to two stable equilibria, and so lies somewhere between them.
  void seek_saddles() {
    std::vector<Vector> stable;
    for (const Equilibrium& e : found) {
      if (e.stable == true) stable.push_back(e.state);
    }
    for (std::size_t b = 1; b < stable.size(); ++b) {
      for (const double share : {0.5, 0.1, 0.9, 0.01, 0.99, 0.3, 0.7, 1e-3, 1e-5}) {
        if (indices_add_up(system_, found)) return;
        const Vector x = plus(stable[b - 1], share, plus(stable[b], -1, stable[b - 1]));
        newton_from(x, system_.prevalence(x) > 0, Absence(size_));
      }
    }
  }

  /// Where a continuum ends, Newton's method leaves points that are only nearly on it.
  void drop_strays() {
    for (const bool endemic : {false, true}) {
      const auto is_of_kind = [&](const Equilibrium& e) { return e.endemic == endemic; };
      const auto is_nearly_flat = [&](const Equilibrium& e) {
        // About the square root of the rounding error, which is how well Newton's method does at a singular Jacobian.
        constexpr double nearly_singular = 1e-7;
        if (!is_of_kind(e) || e.in_continuum || e.eigenvalues.empty()) return false;
        const auto [slowest, fastest] = std::ranges::minmax(e.eigenvalues, {}, [](auto z) { return std::abs(z); });
        return std::abs(slowest) < nearly_singular * std::abs(fastest);
      };
      if (std::ranges::any_of(found, [&](const Equilibrium& e) { return is_of_kind(e) && e.in_continuum; }))
        std::erase_if(found, is_nearly_flat);
    }
  }

  /// Adds the equilibrium that a run leads to, or notes in `list` why it cannot.
  void check_against_run(const Vector& from, EquilibriumList& list) {
    // Shares of the scale: how near a run comes to its equilibrium, at worst by a power of the time; and the
    // prevalence, or the population, that is none.
    constexpr double near = 1e-4, none = 1e-10;
    Destination end = run_to_rest(system_, from);
    const double scale = std::max(system_.scale(), largest_magnitude(end.state));
    const bool endemic = system_.prevalence(end.state) > none * scale;
    const auto is_listed = [&] {
      return std::ranges::any_of(found, [&](const Equilibrium& e) {
        return (e.in_continuum && e.endemic == endemic) ||
               largest_magnitude(plus(e.state, -1, end.state)) <= near * scale;
      });
    };
    const auto finish = [&](Vector x) {
      const bool has_infection = system_.prevalence(x) > none * scale;
      Absence absent(size_);
      for (std::size_t i = 0; i < size_; ++i) {
        absent[i] = system_.infected()[i] && (!has_infection || x[i] == 0);
        x[i] = absent[i] ? 0 : x[i];
      }
      // On a continuum Newton's method would wander.
      offer(x);
      if (is_listed()) return;
      const Vector root = newton_from(x, has_infection, absent);
      // Rounding makes a conserved total drift over so long a run.
      constexpr double drift = 1e-2;
      if (largest_magnitude(plus(root, -1, end.state)) < drift * scale && system_.is_steady(root)) end.state = root;
    };
    if (end.kind == Destination::Kind::unbounded) {
      list.gap = "a run grows without end";
    } else if (has_infected_ && largest_magnitude(end.state) < none * scale && largest_magnitude(from) > 0) {
      list.dies_out = true;
      // A rate such as I/N has no value there, so its stability is not known.
      if (!is_listed()) offer(Vector(size_));
      if (!is_listed()) found.push_back({Vector(size_)});
    } else if (!is_listed()) {
      finish(end.state);
      if (end.kind == Destination::Kind::still_moving) finish(end.mean);
      if (end.kind == Destination::Kind::at_rest && !is_listed())
        list.gap = "a run ends at a state that is not listed, and may never come to rest";
    }
  }

  std::vector<Equilibrium> found;

 private:
  const SteadySystem& system_;
  const Vector& rest_;
  std::size_t size_;
  bool has_infected_ = std::ranges::count(system_.infected(), true) > 0;
  int scattered_ = size_ <= most_states_for_many_starts ? 12 : size_ <= most_states_for_some_starts ? 3 : 0;
  RandomStream random_{2};
};

}  // namespace

EquilibriumList list_equilibria(const SteadySystem& system, const Vector& rest, bool may_be_endemic,
                                const std::optional<Vector>& run_from) {
  EquilibriumList list;
  if (system.size() == 0) return list;
  EquilibriumSearch search(system, rest);
  search.seek_disease_free();
  const bool has_infected = std::ranges::count(system.infected(), true) > 0;
  if (has_infected && may_be_endemic && !search.seek_endemic())
    list.gap = "there are too many strains or separate strata to try each set of them";
  if (search.found.empty() && system.size() <= most_states_for_some_starts)
    search.offer(relax(system, rest, false, Absence(system.size())));
  // An outbreak that cannot last ends on the continuum, and a run of a large model takes long to show that.
  const bool is_foregone = system.size() > most_states_for_some_starts && !may_be_endemic &&
                           std::ranges::any_of(search.found, &Equilibrium::in_continuum);
  if (run_from && !is_foregone) search.check_against_run(*run_from, list);
  search.seek_saddles();
  search.drop_strays();
  // Other equations need not stay bounded.
  if (list.gap.empty() && has_infected && !indices_add_up(system, search.found))
    list.gap = "the stable and unstable ones that were found do not balance, as a full list's would";
  list.found = std::move(search.found);
  std::ranges::stable_sort(list.found, {}, [&](const Equilibrium& e) { return system.prevalence(e.state); });
  return list;
}

}  // namespace epic::analysis
