#include "runtime/analysis/steady_system.hpp"

#include "compiler/epidemic/linearise.hpp"
#include "compiler/epidemic/positivity.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::analysis {
namespace {

/// A pure counter is a state on which nothing that is kept depends, itself included.
std::vector<const Quantity*> without_counters(const Model& model, const Stores& stores) {
  std::vector<const Quantity*> kept;
  for (const auto& state : model.states) kept.push_back(state.get());
  for (std::size_t before = 0; before != kept.size();) {
    before = kept.size();
    Exprs slopes;
    for (const Store& store : stores) {
      if (std::ranges::count(kept, model.quantity(store.target->symbol))) slopes.push_back(store.value);
    }
    std::unordered_set<const Symbol*> read;
    visit(slopes, [&](Expr e) { return read.insert(e->symbol), true; });
    std::erase_if(kept, [&](const Quantity* state) { return !read.contains(state->symbol); });
  }
  return kept;
}

/// Scales down the rows that dwarf the typical one, as bacteria may people, and then each column to a largest entry of
/// one. Returns what each row was divided by.
Vector equilibrate(Matrix& slopes) {
  constexpr double most_above_median = 100;
  Vector paces(slopes.rows);
  for (std::size_t k = 0; k < slopes.entries.size(); ++k)
    paces[k % slopes.rows] = std::max(paces[k % slopes.rows], std::abs(slopes.entries[k]));
  Vector moving = paces;
  std::erase(moving, 0.0);
  std::ranges::sort(moving);
  for (double& pace : paces)
    pace = moving.empty() ? 1 : std::max(1.0, pace / most_above_median / moving[(moving.size() - 1) / 2]);
  for (std::size_t j = 0; j < slopes.columns; ++j) {
    for (std::size_t i = 0; i < slopes.rows; ++i) slopes(i, j) /= paces[i];
    const double largest = largest_magnitude(slopes.column(j));
    for (std::size_t i = 0; i < slopes.rows; ++i) slopes(i, j) /= largest;
  }
  return paces;
}

}  // namespace

SteadySystem::SteadySystem(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context)
    : model_(graph.original), context_(context), only_depletes_(!roles.replenished && roles.at_risk.size() == 1) {
  const Model& model = model_;
  const Stores stores = right_hand_side(model);
  const std::vector<const Quantity*> proven =
      epidemic::nonnegative_states(model, initial_values(model, {}, context), context);
  std::vector<bool> is_infected(graph.model.state_size), is_person = is_infected;
  for (const std::size_t position : epidemic::positions_of(roles.infected)) is_infected[position] = true;
  for (const std::size_t position : epidemic::positions_of(roles.everyone())) is_person[position] = true;
  for (const Quantity* state : without_counters(model, stores)) {
    const bool is_bounded = state->kind == Quantity::Kind::compartment || std::ranges::count(proven, state);
    for (std::size_t i = state->symbol->offset; i < state->symbol->offset + state->symbol->size(); ++i) {
      positions_.push_back(i);
      infected_.push_back(is_infected[i]);
      bounded_.push_back(is_bounded || is_infected[i] || is_person[i]);
    }
  }
  if (size() > most_states) return;
  codegen::KernelSource jacobian = events::RightHandSide::jacobian_source(stores, model.state_size);
  jacobian.stores = epidemic::from_above(graph, roles, jacobian.stores);
  const auto kernels = codegen::compile_kernels({{"slope", stores, model.state_size}, jacobian}, 1, context);
  field_.emplace(stores, kernels[0], kernels[1]);
}

void SteadySystem::use(const Values& values) {
  values_ = values;
  const Vector start = reduced(values.state);
  scale_ = largest_magnitude(start) > 0 ? largest_magnitude(start) : 1;
  // A total is conserved if it is orthogonal to the right-hand side at every state, so random states are sampled.
  RandomStream random(1);
  Matrix slopes{size(), 0};
  for (std::size_t trial = 0;
       trial < 4 * size() + 40 && slopes.columns < size() + std::min<std::size_t>(size() / 2, 50) + 20; ++trial) {
    Vector x(size());
    for (double& entry : x) entry = scale_ * std::pow(10, random.uniform(-2, 0.3));
    const Vector change = slope(x);
    const double largest = largest_magnitude(change);
    if (!(largest > 0) || std::isinf(largest)) continue;
    slopes.entries.insert(slopes.entries.end(), change.begin(), change.end());
    ++slopes.columns;
  }
  const Vector paces = equilibrate(slopes);
  Matrix conserved = column_spaces(slopes, rounding * std::sqrt(static_cast<double>(size() + 1))).rest;
  for (std::size_t k = 0; k < conserved.entries.size(); ++k) conserved.entries[k] /= paces[k % size()];
  spaces_ = column_spaces(conserved, 0);

  // Gaussian elimination chooses the equation that each total replaces. It avoids those of the infected, which
  // `equations` divides by the prevalence.
  constexpr double infected_weight = 1e-3;
  replaced_.clear();
  Matrix totals = spaces_.spanned;
  for (std::size_t k = 0; k < totals.columns; ++k) {
    std::size_t pivot = 0;
    const auto weight = [&](std::size_t i) { return std::abs(totals(i, k)) * (infected_[i] ? infected_weight : 1); };
    for (std::size_t i = 0; i < size(); ++i) pivot = weight(i) > weight(pivot) ? i : pivot;
    replaced_.push_back(pivot);
    for (std::size_t later = k + 1; later < totals.columns; ++later) {
      const double factor = totals(pivot, later) / totals(pivot, k);
      for (std::size_t i = 0; i < size(); ++i) totals(i, later) -= factor * totals(i, k);
    }
  }
}

Vector SteadySystem::reduced(const std::vector<double>& state) const {
  Vector x(size());
  for (std::size_t i = 0; i < size(); ++i) x[i] = state[positions_[i]];
  return x;
}

Values SteadySystem::expanded(const Vector& x) const {
  Values values = values_;
  for (std::size_t i = 0; i < size(); ++i) values.state[positions_[i]] = x[i];
  return values;
}

double SteadySystem::prevalence(const Vector& x) const {
  double sum = 0;
  for (std::size_t i = 0; i < size(); ++i) sum += infected_[i] ? x[i] : 0;
  return sum;
}

Vector SteadySystem::slope(const Vector& x) const {
  context_.check_stop();
  Vector result(model_.state_size);
  (*field_)(expanded(x).banks(), result.data());
  return reduced(result);
}

Matrix SteadySystem::jacobian(const Vector& x) const {
  context_.check_stop();
  const Values values = expanded(x);
  Matrix result{size(), size()};
  Vector unit(model_.state_size), column(model_.state_size);
  for (std::size_t j = 0; j < size(); ++j) {
    unit[positions_[j]] = 1;
    field_->jacobian_times(values.banks(), unit.data(), column.data());
    unit[positions_[j]] = 0;
    for (std::size_t i = 0; i < size(); ++i) result(i, j) = column[positions_[i]];
  }
  return result;
}

bool SteadySystem::is_steady(const Vector& x) const {
  // The net rate against the sum of its terms. It allows for a state that a run, not Newton's method, has found.
  constexpr double imbalance = 1e-8;
  const Vector change = slope(x);
  const Matrix slopes = jacobian(x);
  for (std::size_t i = 0; i < size(); ++i) {
    double turnover = 0;
    for (std::size_t j = 0; j < size(); ++j) turnover += x[j] == 0 ? 0 : std::abs(slopes(i, j) * x[j]);
    if (!(std::abs(change[i]) <= imbalance * turnover + rounding * scale_ * std::abs(slopes(i, i)) * !infected_[i]) &&
        change[i] != 0)
      return false;
  }
  return true;
}

bool SteadySystem::keeps_totals(const Vector& x) const {
  // A run keeps the totals only to its own tolerance.
  constexpr double drift = 1e-7;
  return spaces_.spanned.columns == 0 ||
         largest_magnitude(transposed(spaces_.spanned) * plus(reduced(values_.state), -1, x)) <= drift * scale_;
}

Vector SteadySystem::residual_change(const Vector& x, bool endemic, Vector slope, const Vector& start) const {
  const double total = endemic ? prevalence(x) / scale_ : 1;
  for (std::size_t i = 0; i < size(); ++i) slope[i] /= infected_[i] ? total : 1;
  for (std::size_t k = 0; k < replaced_.size(); ++k) slope[replaced_[k]] = -dot(spaces_.spanned.column(k), start);
  return slope;
}

SteadySystem::Equations SteadySystem::equations(const Vector& x, bool endemic) const {
  const Vector change = slope(x);
  Equations result{residual_change(x, endemic, change, plus(reduced(values_.state), -1, x)), jacobian(x)};
  const double total = prevalence(x);
  for (std::size_t j = 0; j < size(); ++j) {
    for (std::size_t i = 0; endemic && i < size(); ++i) {
      if (infected_[i])
        result.jacobian(i, j) = (result.jacobian(i, j) - (infected_[j] ? change[i] / total : 0)) * scale_ / total;
    }
    for (std::size_t k = 0; k < replaced_.size(); ++k) result.jacobian(replaced_[k], j) = spaces_.spanned(j, k);
  }
  return result;
}

}  // namespace epic::analysis
