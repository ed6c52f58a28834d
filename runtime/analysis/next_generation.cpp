#include "runtime/analysis/next_generation.hpp"

#include "runtime/numerics/roots.hpp"
#include "runtime/ode/stepper.hpp"

namespace epic::analysis {
namespace {

constexpr std::size_t largest_dense = 100;
constexpr double most_sparse_entries = 5e6;

double entry_count(const std::vector<MatrixEntry>& entries) {
  double count = 0;
  for (const MatrixEntry& entry : entries)
    count += entry.value->pool->combinations(entry.row->shape | entry.column->shape);
  return count;
}

/// Beside the fastest transition, a negative rate of infection this small is the solver's noise in an emptied state.
constexpr double noise_share = 1e-7;

bool runs_backwards(const Vector& infections, const Vector& transitions) {
  return std::ranges::min(infections) < -noise_share * largest_magnitude(transitions);
}

bool is_finite_matrix(const Matrix& matrix) { return all_finite(matrix.entries.data(), matrix.entries.size()); }

}  // namespace

NextGeneration::NextGeneration(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                               const Context& context)
    : model_(graph.model),
      laplace_(graph.laplace),
      context_(context),
      parts_(epidemic::linearise(graph, roles, context)),
      positions_(epidemic::positions_of(roles.infected)),
      direction_(model_.state_size),
      result_(model_.state_size),
      sparse_radius_(context) {
  for (const epidemic::Vertex* vertex : roles.infected)
    lingers_.insert(lingers_.end(), vertex->positions.size(), graph.stands_in(vertex) ? 0 : 1);
  const std::size_t size = model_.state_size;
  const auto kernels = codegen::compile_kernels(
      {{"infections", parts_.infections, size}, {"transitions", parts_.transitions, size}}, 1, context);
  infections_ = kernels[0];
  transitions_ = kernels[1];
}

bool NextGeneration::is_small() const { return positions_.size() <= largest_dense; }

void NextGeneration::product(const codegen::Kernel& kernel, const Values& values, double* result) {
  Banks banks = values.banks();
  banks[Bank::direction] = direction_.data();
  kernel(banks, result_.data());
  for (std::size_t i = 0; i < positions_.size(); ++i) result[i] = result_[positions_[i]];
}

const Values* NextGeneration::at_rate(const Values& values, double rate) {
  context_.check_stop();
  if (!laplace_.rate) return &values;
  adjusted_ = values;
  // Memories live in the parameter bank too, but kernels do not read them.
  std::vector<double> parameters;
  for (const auto& parameter : laplace_.model.parameters) {
    const auto is_in_kernel = [&](const passes::LaplaceEquivalent::StandIn& stand_in) {
      return stand_in.transform && reads(stand_in.memory->argument, parameter->symbol);
    };
    if (std::ranges::none_of(laplace_.stand_ins, is_in_kernel)) continue;
    std::copy_n(&values.parameters[parameter->symbol->offset], parameter->symbol->size(),
                std::back_inserter(parameters));
  }
  if (std::exchange(shaped_for_, parameters) != parameters) shapes_.clear();
  adjusted_.parameters[laplace_.rate->symbol->offset] = rate;
  std::size_t count = 0;
  for (const auto& stand_in : laplace_.stand_ins) {
    if (!stand_in.transform) continue;
    if (count == shapes_.size()) {
      auto shape = std::make_unique<delay::KernelShape>(laplace_.model, *stand_in.memory, values.parameters);
      const double integral = shape->transform(0);
      shapes_.emplace_back(std::move(shape), integral);
    }
    const auto& [shape, integral] = shapes_[count++];
    const double transform = rate == 0 ? integral : shape->transform(rate);
    if (!std::isfinite(transform)) return nullptr;
    adjusted_.parameters[stand_in.transform->symbol->offset] = transform;
  }
  return &adjusted_;
}

std::pair<Matrix, Matrix> NextGeneration::dense_matrices(const Values& adjusted, double rate) {
  const std::size_t size = positions_.size();
  Matrix infections{size, size}, transitions{size, size};
  for (std::size_t j = 0; j < size; ++j) {
    direction_[positions_[j]] = 1;
    product(infections_, adjusted, &infections(0, j));
    product(transitions_, adjusted, &transitions(0, j));
    direction_[positions_[j]] = 0;
    transitions(j, j) += rate * lingers_[j];
  }
  return {std::move(infections), std::move(transitions)};
}

std::pair<Matrix, Matrix> NextGeneration::matrices(const Values& values, double rate) {
  const Values* adjusted = at_rate(values, rate);
  return dense_matrices(adjusted ? *adjusted : values, rate);
}

double NextGeneration::discounted(const Values& values, double rate, const Vector& weights) {
  if (is_withheld_) return std::nan("");
  const Values* adjusted = at_rate(values, rate);
  if (!adjusted) return infinity;
  if (!is_small()) return large_radius(*adjusted, rate, weights);
  // The QR algorithm takes about 10 n³ operations (Golub & Van Loan 2013).
  const auto size = static_cast<double>(positions_.size());
  context_.spend(size * (infections_.work() + transitions_.work() + 10 * size * size));
  auto [infections, transitions] = dense_matrices(*adjusted, rate);
  if (!is_finite_matrix(infections) || !is_finite_matrix(transitions)) return rate < 0 ? infinity : std::nan("");
  if (runs_backwards(infections.entries, transitions.entries)) return std::nan("");
  for (std::size_t k = 0; !weights.empty() && k < infections.entries.size(); ++k)
    infections.entries[k] *= weights[k % weights.size()];
  return dense_spectral_radius(std::move(infections), std::move(transitions));
}

double NextGeneration::large_radius(const Values& values, double rate, const Vector& weights) {
  const std::size_t size = positions_.size(), state_size = model_.state_size;
  if (!sparse_transitions_) {
    sparse_transitions_.emplace(matrix_entries(parts_.transitions), positions_, state_size, values.banks());
    infection_entries_ = matrix_entries(parts_.infections);
    if (entry_count(infection_entries_) > most_sparse_entries) infection_entries_.clear();
  }
  // The last eigenvector is reused only within a run or a search for a rate, so that the result for a parameter set
  // does not depend on the sets before it.
  if (rate == 0 && values.time <= laplace_.model.timeline.start) sparse_radius_.start_afresh();
  context_.spend(sparse_transitions_->work());
  SparseMatrix transitions = (*sparse_transitions_)(values.banks());
  for (std::size_t j = 0; j < size; ++j) {
    for (auto k = transitions.starts[j]; k < transitions.starts[j + 1]; ++k)
      transitions.values[k] += std::cmp_equal(transitions.rows[k], j) ? rate * lingers_[j] : 0;
  }
  if (!all_finite(transitions.values.data(), transitions.values.size())) return rate < 0 ? infinity : std::nan("");

  SparseSpectralRadius::Infections infections{[&](const Vector& x) {
    context_.spend(infections_.work());
    Vector result(size);
    for (std::size_t i = 0; i < size; ++i) direction_[positions_[i]] = x[i];
    product(infections_, values, result.data());
    for (std::size_t i = 0; i < size; ++i) direction_[positions_[i]] = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) result[i] *= weights[i];
    return result;
  }};
  if (runs_backwards(infections.times(Vector(size, 1)), transitions.values)) return std::nan("");
  if (!infection_entries_.empty()) {
    infections.is_wide = std::ranges::any_of(
        infection_entries_, [&](const MatrixEntry& entry) { return events::SparseKernel::is_wide(entry, size); });
    infections.written_out = [&] {
      if (!sparse_infections_) sparse_infections_.emplace(infection_entries_, positions_, state_size, values.banks());
      context_.spend(sparse_infections_->work());
      SparseMatrix matrix = (*sparse_infections_)(values.banks());
      for (std::size_t k = 0; !weights.empty() && k < matrix.values.size(); ++k)
        matrix.values[k] *= weights[matrix.rows[k]];
      return matrix;
    };
  }
  return sparse_radius_(infections, std::move(transitions));
}

std::optional<double> NextGeneration::growth_rate(const Values& values) {
  // The rate is zero within the rounding error of an eigenvalue, or the error of a spectral radius. The last two are
  // relative: the accuracy of the root, and how close to zero a root is only the edge of the transform's domain.
  constexpr double eigenvalue_error = 1e-15, radius_error = 1e-12, root_tolerance = 1e-10, at_edge = 1e-9;
  // Per unit of time, where there is no generation time to guess from.
  constexpr double blind_guess = 1e-3;
  if (is_small() && !laplace_.rate) {
    auto [infections, transitions] = matrices(values);
    if (is_withheld_ || runs_backwards(infections.entries, transitions.entries)) return std::nullopt;
    keep_routes(infections, transitions);
    if (infections.rows == 0) std::tie(infections, transitions) = matrices(values);
    const auto spectrum = eigenvalues(plus(infections, -1, transitions));
    if (spectrum.empty()) return std::nullopt;
    double fastest_exit = 0;
    for (std::size_t i = 0; i < transitions.rows; ++i) fastest_exit = std::max(fastest_exit, transitions(i, i));
    return std::abs(spectrum[0].real()) <= eigenvalue_error * fastest_exit ? 0 : spectrum[0].real();
  }
  // The Euler–Lotka equation (Wallinga & Lipsitch 2007): the rate at which the discounted number is one.
  const RealFunction excess = [&](double rate) { return std::log(discounted(values, rate)); };
  Point near{0, excess(0)};
  if (std::isnan(near.y)) return std::nullopt;
  if (std::abs(near.y) < radius_error) return 0;
  const double guess =
      std::isfinite(near.y) ? near.y / generation_time(values).value_or(1) : std::copysign(blind_guess, near.y);
  for (int doubling = 0; doubling < 60; ++doubling) {
    const Point far{std::ldexp(guess, doubling), excess(std::ldexp(guess, doubling))};
    if ((far.y > 0) != (near.y > 0)) {
      const double rate = find_root(excess, near, far, root_tolerance);
      // Under a heavy tail the decline is slower than any exponential.
      return rate > -at_edge * std::abs(guess) && guess < 0 ? std::nullopt : std::optional(rate);
    }
    near = far;
  }
  return std::nullopt;
}

/// Minus the derivative of the log of the discounted number by the rate, at rate zero, from finite differences.
std::optional<double> NextGeneration::generation_time(const Values& values) {
  // The step is chosen to lower the log by about `aimed_drop`. Doubling it should double the drop: the two deviations
  // from that are the one aimed for, and the one past which the mean is taken to be infinite.
  constexpr double aimed_drop = 1e-4, most_rescaling = 1e4, straight = 1e-3, too_bent = 0.02;
  // Below these, the error of the radius would show.
  constexpr double least_dense_drop = 1e-9, least_sparse_drop = 1e-6;
  const double at_zero = std::log(number(values));
  if (!std::isfinite(at_zero)) return std::nullopt;
  const auto drop = [&](double rate) { return at_zero - std::log(discounted(values, rate)); };
  double rate = aimed_drop, once = drop(rate);
  for (int round = 0; round < 4 && !(once > aimed_drop / 2 && once < 2 * aimed_drop); ++round) {
    rate *= std::clamp(aimed_drop / std::abs(once), 1 / most_rescaling, most_rescaling);
    once = drop(rate);
  }
  // One-sided, since a long tail allows no negative rate, and extrapolated to rate zero. A rare but slow route bends
  // the curve close to zero, so the rate is lowered until it is straight or rounding would show.
  const double least_drop = is_small() ? least_dense_drop : least_sparse_drop;
  double twice = drop(2 * rate);
  while (std::abs(twice / once - 2) > straight && once > least_drop) {
    rate /= 4;
    once = drop(rate), twice = drop(2 * rate);
  }
  const double time = (2 * once - twice / 2) / rate;
  return time > 0 && std::abs(twice / once - 2) < too_bent ? std::optional(time) : std::nullopt;
}

}  // namespace epic::analysis
