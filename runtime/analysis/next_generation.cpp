#include "runtime/analysis/next_generation.hpp"

#include "compiler/epidemic/formula.hpp"
#include "runtime/analysis/search.hpp"
#include "runtime/solve/stepper.hpp"

namespace epic {
namespace {

constexpr std::size_t largest_dense = 100;
constexpr double most_sparse_entries = 5e6;
constexpr double radius_tolerance = 1e-12;

bool all_positive(const Vector& x) {
  return std::ranges::all_of(x, [](double entry) { return entry > 0; });
}

/// Whether the infected all leave in the end, so that the matrix has an inverse without negative entries.
bool drains(SparseLu& factors, const SparseMatrix& matrix) {
  if (!factors.factor(matrix)) return false;
  Vector stays(matrix.size(), 1);
  factors.solve(stays.data());
  return std::ranges::all_of(stays, [](double x) { return x > 0; });
}

double entry_count(const std::vector<MatrixEntry>& entries) {
  double count = 0;
  for (const MatrixEntry& entry : entries)
    count += entry.value->pool->combinations(entry.row->shape | entry.column->shape);
  return count;
}

}  // namespace

NextGeneration::NextGeneration(const Surrogate& surrogate, const Roles& roles)
    : surrogate_(surrogate), parts_(linearise(surrogate.model, roles)), positions_(positions_of(roles.infected)) {
  for (const Quantity* state : roles.infected)
    lingers_.insert(lingers_.end(), state->symbol->size(), surrogate.stands_in(state) ? 0 : 1);
  const std::size_t size = surrogate.model.state_size;
  const auto kernels =
      compile_kernels({{"infections", parts_.infections, size}, {"transitions", parts_.transitions, size}});
  infections_ = kernels[0];
  transitions_ = kernels[1];
}

bool NextGeneration::is_small() const { return positions_.size() <= largest_dense; }

Vector NextGeneration::product(const Kernel& kernel, const Values& values, const Vector& direction) const {
  Vector whole(kernel.size()), part(positions_.size());
  for (std::size_t i = 0; i < positions_.size(); ++i) whole[positions_[i]] = direction[i];
  Banks banks = values.banks();
  banks[Bank::direction] = whole.data();
  const Vector result = kernel(banks);
  for (std::size_t i = 0; i < positions_.size(); ++i) part[i] = result[positions_[i]];
  return part;
}

Vector NextGeneration::exposure(const Values& values) const {
  if (!exposure_) exposure_ = compile_kernel({"exposure", parts_.exposure, surrogate_.model.state_size});
  Vector ones(exposure_->size(), 1);
  Banks banks = values.banks();
  banks[Bank::direction] = ones.data();
  return (*exposure_)(banks);
}

std::optional<Values> NextGeneration::at_rate(const Values& values, double rate) {
  Values result = values;
  if (!surrogate_.rate) return result;
  // Memories live in the parameter bank too, but kernels do not read them.
  std::vector<double> parameters;
  for (const auto& parameter : surrogate_.model.parameters) {
    std::copy_n(&values.parameters[parameter->symbol->offset], parameter->symbol->size(),
                std::back_inserter(parameters));
  }
  if (std::exchange(shaped_for_, parameters) != parameters) shapes_.clear();
  result.parameters[surrogate_.rate->symbol->offset] = rate;
  std::size_t count = 0;
  for (const auto& stand_in : surrogate_.stand_ins) {
    if (!stand_in.transform) continue;
    if (count == shapes_.size()) {
      auto shape = std::make_unique<KernelShape>(surrogate_.model, *stand_in.memory, values.parameters);
      const double integral = shape->transform(0);
      shapes_.emplace_back(std::move(shape), integral);
    }
    const auto& [shape, integral] = shapes_[count++];
    const double transform = rate == 0 ? integral : shape->transform(rate);
    if (!std::isfinite(transform)) return std::nullopt;
    result.parameters[stand_in.transform->symbol->offset] = transform;
  }
  return result;
}

std::pair<Matrix, Matrix> NextGeneration::matrices(const Values& given, double rate) {
  const std::size_t size = positions_.size();
  const Values values = at_rate(given, rate).value_or(given);
  Matrix infections{size, size}, transitions{size, size};
  Vector unit(size);
  for (std::size_t j = 0; j < size; ++j) {
    unit[j] = 1;
    std::ranges::copy(product(infections_, values, unit), &infections(0, j));
    std::ranges::copy(product(transitions_, values, unit), &transitions(0, j));
    transitions(j, j) += rate * lingers_[j];
    unit[j] = 0;
  }
  return {infections, transitions};
}

double NextGeneration::discounted(const Values& values, double rate) {
  const auto adjusted = at_rate(values, rate);
  if (!adjusted) return infinity;
  if (!is_small()) return large_radius(*adjusted, rate);
  const auto [infections, transitions] = matrices(values, rate);
  if (!std::isfinite(largest_magnitude(plus(infections.entries, 1, transitions.entries))))
    return rate < 0 ? infinity : std::nan("");
  const std::size_t size = positions_.size();
  // V⁻¹F has the eigenvalues of F V⁻¹. One more column tells whether the infected all leave.
  Matrix sides{size, size + 1, infections.entries};
  sides.entries.resize(size * (size + 1), 1);
  auto routes = solve(transitions, sides);
  const double slowest = routes ? largest_magnitude(routes->column(size)) : infinity;
  if (!routes || slowest * std::abs(transitions(0, 0)) > 1e14 || (rate != 0 && !all_positive(routes->column(size))))
    return infinity;
  routes->entries.resize(size * size);
  routes->columns = size;
  const auto spectrum = eigenvalues(*routes);
  return spectrum.empty()
             ? std::nan("")
             : std::abs(std::ranges::max(spectrum, {}, [](std::complex<double> z) { return std::abs(z); }));
}

/// Power iteration, whose ratios bound the radius from both sides. Where they close too slowly, as along a chain of
/// patches, the bounds start a bisection.
double NextGeneration::large_radius(const Values& values, double rate) {
  const FlushToZero fast;
  const std::size_t size = positions_.size(), state_size = surrogate_.model.state_size;
  if (!sparse_transitions_)
    sparse_transitions_.emplace(matrix_entries(parts_.transitions), positions_, state_size, values.banks());
  std::vector<SparseMatrix::Triplet> entries;
  (*sparse_transitions_)(values.banks()).list(1, entries);
  for (std::size_t i = 0; i < size; ++i) entries.push_back({i, i, rate * lingers_[i]});
  const SparseMatrix transitions = SparseMatrix::from(size, entries);
  if (!all_finite(transitions.values.data(), transitions.values.size())) return rate < 0 ? infinity : std::nan("");
  if (!drains(factors_, transitions)) return infinity;

  const auto infection_entries = matrix_entries(parts_.infections);
  const bool can_bisect = entry_count(infection_entries) <= most_sparse_entries;
  const auto generation = [&](Vector x) {
    factors_.solve(x.data());
    return product(infections_, values, x);
  };
  const Vector reached = generation(Vector(size, 1));
  if (const double first = largest_magnitude(reached); !(first > 0)) return first;
  mode_.resize(size, 1);
  for (std::size_t i = 0; i < size; ++i) mode_[i] = reached[i] > 0 ? std::max(mode_[i], 1e-100) : 0;
  double low = 0, high = infinity;
  for (int round = 0; round < (can_bisect ? 100 : 20'000); ++round) {
    const Vector next = generation(mode_);
    const double high_before = std::exchange(high, 0);
    low = infinity;
    for (std::size_t i = 0; i < size; ++i) {
      if (mode_[i] > 0) low = std::min(low, next[i] / mode_[i]), high = std::max(high, next[i] / mode_[i]);
    }
    if (high - low <= radius_tolerance * high || (!can_bisect && round > 100 && high_before - high <= 1e-15 * high))
      return high;
    // Keeping some of the last generation damps the alternation of hosts and vectors.
    mode_ = plus(next, 0.2 * high, mode_);
    const double largest = largest_magnitude(mode_);
    for (double& x : mode_) x = x > 0 ? std::max(x / largest, 1e-200) : 0;
  }
  if (!can_bisect) return high - low <= 1e-6 * high ? high : std::nan("");
  if (!sparse_infections_) sparse_infections_.emplace(infection_entries, positions_, state_size, values.banks());
  return bisected_radius(values, transitions, low, high);
}

/// The radius is below r exactly when the infected still drain away with transmission divided by r.
double NextGeneration::bisected_radius(const Values& values, const SparseMatrix& transitions, double low, double high) {
  std::vector<SparseMatrix::Triplet> entries;
  transitions.list(1, entries);
  const std::size_t own = entries.size();
  (*sparse_infections_)(values.banks()).list(-1, entries);
  std::vector<std::size_t> slots;
  SparseMatrix trial = SparseMatrix::from(transitions.size(), entries, &slots);
  while (high - low > radius_tolerance * high) {
    const double middle = (low + high) / 2;
    std::ranges::fill(trial.values, 0.0);
    for (std::size_t k = 0; k < entries.size(); ++k)
      trial.values[slots[k]] += k < own ? entries[k].value : entries[k].value / middle;
    (drains(trial_factors_, trial) ? high : low) = middle;
  }
  return high;
}

double NextGeneration::number(const Values& values) { return discounted(values, 0); }

std::optional<double> NextGeneration::growth_rate(const Values& values) {
  if (is_small() && !surrogate_.rate) {
    const auto [infections, transitions] = matrices(values);
    const auto spectrum = eigenvalues(plus(infections, -1, transitions));
    return spectrum.empty() ? std::nullopt : std::optional(spectrum[0].real());
  }
  // The Euler–Lotka equation: the rate at which the discounted number is one.
  const RealFunction excess = [&](double rate) { return std::log(discounted(values, rate)); };
  Point near{0, excess(0)};
  if (near.y == 0 || std::isnan(near.y)) return near.y == 0 ? std::optional(0.0) : std::nullopt;
  const double guess =
      std::isfinite(near.y) ? near.y / generation_time(values).value_or(1) : std::copysign(1e-3, near.y);
  for (int doubling = 0; doubling < 60; ++doubling) {
    const Point far{std::ldexp(guess, doubling), excess(std::ldexp(guess, doubling))};
    if ((far.y > 0) != (near.y > 0)) {
      const double rate = find_root(excess, near, far, 1e-11);
      // Under a heavy tail the decline is slower than any exponential.
      return rate > -1e-9 * std::abs(guess) && guess < 0 ? std::nullopt : std::optional(rate);
    }
    near = far;
  }
  return std::nullopt;
}

std::optional<double> NextGeneration::generation_time(const Values& values) {
  const double at_zero = std::log(number(values));
  if (!std::isfinite(at_zero)) return std::nullopt;
  const auto drop = [&](double rate) { return at_zero - std::log(discounted(values, rate)); };
  double rate = 1e-4;
  for (int round = 0; round < 4; ++round) rate *= std::clamp(1e-4 / std::abs(drop(rate)), 1e-4, 1e4);
  // One-sided, since a long tail allows no negative rate; extrapolated to rate zero.
  const double once = drop(rate), twice = drop(2 * rate), time = (2 * once - twice / 2) / rate;
  return time > 0 && std::abs(twice / once - 2) < 0.02 ? std::optional(time) : std::nullopt;
}

}  // namespace epic
