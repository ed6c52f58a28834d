#include "runtime/analysis/spectral_radius.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/symbolic/interval.hpp"
#include "runtime/numerics/floating_point.hpp"
#include "runtime/numerics/power_iteration.hpp"

namespace epic::analysis {
namespace {

/// The relative gap between the bounds at which the iterations stop: about the rounding error of a sparse solve.
constexpr double radius_tolerance = 1e-12;
/// Keeps the eigenvector's positive entries from underflowing, as they would along a chain of patches.
constexpr double least_entry = 1e-200;
/// As a share of the radius: the shift of a power step, which damps the alternation of hosts and vectors.
constexpr double host_shift = 0.2;

/// The least and the largest ratio of new entry to old bound the radius (the Collatz–Wielandt bounds).
Interval radius_bounds(const Vector& mode, const Vector& next) {
  double low = infinity, high = 0;
  for (std::size_t i = 0; i < mode.size(); ++i) {
    if (mode[i] > 0) low = std::min(low, next[i] / mode[i]), high = std::max(high, next[i] / mode[i]);
  }
  return {low, high};
}

Vector sparse_product(const SparseMatrix& matrix, const Vector& x) {
  Vector result(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    for (auto k = matrix.starts[j]; k < matrix.starts[j + 1]; ++k) result[matrix.rows[k]] += matrix.values[k] * x[j];
  }
  return result;
}

/// Gives an exit to those who have none, if that changes nothing: nobody gets there, or nobody there infects.
void drain_dead_ends(const SparseSpectralRadius::Infections& infections, SparseMatrix& transitions) {
  const std::size_t size = transitions.size();
  std::vector<std::pair<std::size_t, double*>> stuck;
  for (std::size_t j = 0; j < size; ++j) {
    for (auto k = transitions.starts[j]; k < transitions.starts[j + 1]; ++k) {
      if (std::cmp_equal(transitions.rows[k], j) && transitions.values[k] == 0)
        stuck.emplace_back(j, &transitions.values[k]);
    }
  }
  if (stuck.empty()) return;
  const Vector entering = infections.times(Vector(size, 1)), arriving = sparse_product(transitions, Vector(size, 1));
  Vector reached(size);
  for (const auto& [j, diagonal] : stuck) reached[j] = entering[j] != 0 || arriving[j] != 0;
  if (largest_magnitude(infections.times(reached)) != 0) return;
  for (const auto& [j, diagonal] : stuck) *diagonal = 1;
}

}  // namespace

void spread_marks(const Matrix& links, std::vector<bool>& marked, bool backward) {
  for (bool grew = true; std::exchange(grew, false);) {
    for (std::size_t k = 0; k < links.rows; ++k) {
      const std::size_t from = backward ? links.rows - 1 - k : k;
      for (std::size_t to = 0; marked[from] && to < links.rows; ++to) {
        if (!marked[to] && (backward ? links(from, to) : links(to, from)) != 0) marked[to] = grew = true;
      }
    }
  }
}

void keep_routes(Matrix& infections, Matrix& transitions) {
  const std::size_t size = infections.rows;
  std::vector<bool> reached(size), infects(size);
  for (std::size_t k = 0; k < infections.entries.size(); ++k) {
    if (infections.entries[k] != 0) reached[k % size] = infects[k / size] = true;
  }
  spread_marks(transitions, reached);
  spread_marks(transitions, infects, true);
  const auto is_kept = [&](std::size_t i) { return reached[i] && infects[i]; };
  std::size_t kept = 0;
  for (std::size_t i = 0; i < size; ++i) kept += is_kept(i);
  if (kept == size) return;
  for (Matrix* matrix : {&infections, &transitions}) {
    Matrix part{kept, kept, {}};
    for (std::size_t k = 0; k < size * size; ++k) {
      if (is_kept(k % size) && is_kept(k / size)) part.entries.push_back(matrix->entries[k]);
    }
    *matrix = std::move(part);
  }
}

double dense_spectral_radius(Matrix infections, Matrix transitions) {
  keep_routes(infections, transitions);
  const std::size_t size = infections.rows;
  // Column operations turn V into the identity, and so F into F V⁻¹. The infected all leave exactly when every pivot
  // is positive, a test that does not depend on the units of the states.
  // A pivot that has cancelled to this share of its diagonal entry is rounding error.
  constexpr double least_pivot = 1e-14;
  Vector exits(size);
  for (std::size_t k = 0; k < size; ++k) exits[k] = std::abs(transitions(k, k));
  for (std::size_t k = 0; k < size; ++k) {
    const double pivot = transitions(k, k);
    if (!(pivot > least_pivot * exits[k])) return infinity;
    for (std::size_t i = 0; i < size; ++i) transitions(i, k) /= pivot, infections(i, k) /= pivot;
    for (std::size_t j = 0; j < size; ++j) {
      const double factor = j == k ? 0 : transitions(k, j);
      for (std::size_t i = 0; factor != 0 && i < size; ++i) {
        transitions(i, j) -= factor * transitions(i, k);
        infections(i, j) -= factor * infections(i, k);
      }
    }
  }
  std::size_t entries = 0, entry = 0;
  for (std::size_t i = 0; i < size; ++i) {
    bool is_entered = false;
    for (std::size_t j = 0; j < size; ++j) is_entered |= infections(i, j) != 0;
    if (is_entered) ++entries, entry = i;
  }
  if (entries <= 1) return entries ? std::abs(infections(entry, entry)) : 0;
  double radius = std::nan("");
  for (const auto z : eigenvalues(infections)) radius = std::fmax(radius, std::abs(z));
  return radius;
}

class SparseSpectralRadius::Pencil {
 public:
  Pencil(SparseMatrix written_infections, const SparseMatrix& transitions)
      : infections(std::move(written_infections)), own_(transitions.values.size()) {
    transitions.list(1, entries_);
    infections.list(-1, entries_);
    pattern = SparseMatrix::from(transitions.size(), entries_, &slots_);
  }

  [[nodiscard]] SparseMatrix at(double radius) const {
    SparseMatrix matrix = pattern;
    std::ranges::fill(matrix.values, 0.0);
    for (std::size_t k = 0; k < entries_.size(); ++k)
      matrix.values[slots_[k]] += k < own_ ? entries_[k].value : entries_[k].value / radius;
    return matrix;
  }

  SparseMatrix infections, pattern;

 private:
  std::size_t own_;
  std::vector<SparseMatrix::Triplet> entries_;
  std::vector<std::size_t> slots_;
};

/// Power iteration. Where its bounds close slowly, as with little travel between many towns, inverse iteration takes
/// over if its factors are cheap, as along a chain of patches. If not, Arnoldi's method is tried before it.
double SparseSpectralRadius::operator()(const Infections& infections, SparseMatrix transitions) {
  // An upper bound that falls by less than `stalled` has converged to rounding error. A gap of `acceptable` still gives
  // all the digits that are printed.
  constexpr double stalled = 1e-15, acceptable = 1e-6;
  // In operations a row: about what one restart of Arnoldi's method costs.
  constexpr double cheap_factors = 2000;
  const FlushToZero fast;
  const std::size_t size = transitions.size();
  drain_dead_ends(infections, transitions);
  if (!factors_.use(transitions)) return infinity;
  const Generation generation = [&](Vector x) {
    context_.check_stop();
    factors_.solve(x);
    context_.spend(factors_.take_work());
    return infections.times(x);
  };
  const Vector reached = generation(Vector(size, 1));
  if (const double first = largest_magnitude(reached); !(first > 0) || std::isinf(first)) return first;
  mode_.resize(size, 1);
  for (std::size_t i = 0; i < size; ++i) mode_[i] = reached[i] > 0 ? std::max(mode_[i], least_entry) : 0;
  double low = 0, high = infinity;
  for (int round = 0; round < 20'000; ++round) {
    const Vector next = generation(mode_);
    const double gap_before = high - low, high_before = high;
    const Interval bounds = radius_bounds(mode_, next);
    low = bounds.low, high = bounds.high;
    if (high - low <= radius_tolerance * high) return high;
    const bool is_slow = round >= 5 && (high - low > 0.8 * gap_before || round == 100);
    if (is_slow) {
      std::optional<Pencil> pencil;
      if (infections.written_out && !infections.is_wide) pencil.emplace(infections.written_out(), transitions);
      needs_inverse_ = needs_inverse_ || (pencil && trial_factors_.cost_of_factors(pencil->pattern) <
                                                        cheap_factors * static_cast<double>(size));
      if (const auto radius = needs_inverse_ ? std::nullopt : by_arnoldi(generation, high - low)) return *radius;
      needs_inverse_ = true;
      if (infections.written_out && !pencil) pencil.emplace(infections.written_out(), transitions);
      if (pencil) return by_inverse_iteration(*pencil, low, high);
    }
    // Groups that do not infect one another keep the lower bound down for ever.
    if (round > 100 && high_before - high <= stalled * high) return high;
    power_step(mode_, next, host_shift * high, least_entry);
  }
  return high - low <= acceptable * high ? high : std::nan("");
}

/// The bounds need the smallest entries of the eigenvector as accurately as the largest, so each restart works on the
/// matrix scaled by the last guess, whose eigenvector is near all ones. The bounds hold however poor a guess is.
std::optional<double> SparseSpectralRadius::by_arnoldi(const Generation& generation, double gap) {
  constexpr std::size_t products = 30;
  // It gives up once this many restarts in a row have failed to halve the gap.
  constexpr int most_idle_restarts = 4, smoothing_steps = 3;
  // An entry of a Ritz vector below this is not told from its error.
  constexpr double least_resolved = 1e-6;
  const std::size_t size = mode_.size();
  Vector mode = mode_, ones(size);
  for (std::size_t i = 0; i < size; ++i) ones[i] = mode[i] > 0 ? 1 : 0;
  const auto scaled_generation = [&](Vector x) {
    for (std::size_t i = 0; i < size; ++i) x[i] *= mode[i];
    x = generation(std::move(x));
    for (std::size_t i = 0; i < size; ++i) x[i] = mode[i] > 0 ? x[i] / mode[i] : 0;
    return x;
  };
  for (int idle = 0; idle < most_idle_restarts; ++idle) {
    const Vector correction = ritz_vector(scaled_generation, ones, products);
    context_.spend(4.0 * products * products * static_cast<double>(size));
    if (correction.empty()) break;
    for (std::size_t i = 0; i < size; ++i) mode[i] *= std::max(std::abs(correction[i]), least_resolved);
    Vector next = generation(mode);
    for (int step = 0; step < smoothing_steps; ++step) {
      power_step(mode, next, host_shift * radius_bounds(mode, next).low, least_entry);
      next = generation(mode);
    }
    const double high = radius_bounds(mode, next).high;
    // Any part of the vector gives a lower bound too. Groups that spread less well, and are not fed by the best, are
    // left out of it.
    Vector leading = mode;
    for (std::size_t i = 0; i < size; ++i) leading[i] *= next[i] >= (1 - radius_tolerance) * high * mode[i] ? 1 : 0;
    const double low = std::max(radius_bounds(mode, next).low, radius_bounds(leading, generation(leading)).low);
    if (!std::isfinite(high - low)) break;
    if (high - low <= radius_tolerance * high) return mode_ = std::move(mode), high;
    if (high - low < gap / 2) gap = high - low, idle = -1;
  }
  return std::nullopt;
}

/// The radius is below r exactly when the infected still drain away with transmission divided by r. Each r that passes
/// also gives steps of inverse iteration (Noda 1971), which lower the upper bound faster than bisection does.
double SparseSpectralRadius::by_inverse_iteration(const Pencil& pencil, double low, double high) {
  double reach = infinity;
  for (int attempt = 0; high - low > radius_tolerance * high && attempt < 400; ++attempt) {
    context_.check_stop();
    // Mostly just below the bound, to confirm it; now and then halfway, in case it only creeps.
    const double shift = std::max((low + high) / 2, attempt % 4 == 0 ? low : high - reach);
    context_.spend(trial_factors_.take_work());
    if (!trial_factors_.use(pencil.at(shift))) {
      low = shift;
      reach = std::min(reach, (high - low) / 8);
      continue;
    }
    high = shift;
    for (int round = 0; round < 3; ++round) {
      Vector next = mode_;
      trial_factors_.solve(next);
      next = plus(sparse_product(pencil.infections, next), shift, mode_);
      double most = 0;
      for (std::size_t i = 0; i < next.size(); ++i) most = mode_[i] > 0 ? std::max(most, next[i] / mode_[i]) : most;
      const double bound = std::clamp(shift * (1 - shift / most), low, high);
      reach = std::max(8 * (std::exchange(high, bound) - bound), radius_tolerance * bound / 2);
      power_step(mode_, next, 0, least_entry);
    }
  }
  return high;
}

}  // namespace epic::analysis
