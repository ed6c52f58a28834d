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

/// Whether these are proportions: they start with a sum of one, which does not change however it is shared out.
bool stays_at_one(const Stores& stores, const epidemic::Vertices& members, Values values) {
  constexpr double rounding = 1e-9;
  if (!(std::abs(epidemic::total_in(members, values) - 1) < rounding)) return false;
  const std::vector<std::size_t> positions = epidemic::positions_of(members);
  RandomStream random(3);
  for (const std::size_t i : positions) values.state[i] = random.uniform(0.1, 1);
  const double sum = epidemic::total_in(members, values);
  for (const std::size_t i : positions) values.state[i] /= sum;
  Vector slope(values.state.size());
  evaluate(stores, values.banks(), slope.data());
  double net = 0, gross = 0;
  for (const std::size_t i : positions) net += slope[i], gross += std::abs(slope[i]);
  return std::abs(net) < rounding * gross;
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
  Values probe = initial_values(model, {}, context);
  const std::vector<const Quantity*> proven = epidemic::nonnegative_states(model, probe, context);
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
  if (std::ranges::any_of(roles.infected, [&](const auto* vertex) { return graph.is_put_back(vertex); }))
    all_infected_ = graph.amount_in(roles.infected);
  if (size() > most_states) return;
  for (const epidemic::Derived& each : graph.put_back) {
    if (!each.is_guess) remainders_.push_back(graph.amount_in({each.vertex}));
  }
  for (const epidemic::Vertices& members : roles.populations) {
    const auto is_kept = [&](std::size_t position) { return std::ranges::binary_search(positions_, position); };
    if (std::ranges::all_of(epidemic::positions_of(members), is_kept) && stays_at_one(stores, members, probe))
      unit_totals_.push_back(graph.amount_in(members));
  }
  // Where a compartment is what is left of a total, it is that total which counts the people.
  const epidemic::Vertices everyone = roles.everyone();
  const bool is_indirect = std::ranges::any_of(everyone, [&](const auto* vertex) { return graph.is_put_back(vertex); });
  const Expr head_count = is_indirect ? graph.amount_in(everyone) : nullptr;
  for (const std::size_t position : positions_) {
    const double before = head_count ? probe.of(head_count) : 0, step = 1 + std::abs(before);
    probe.state[position] += head_count ? step : 0;
    people_.push_back(head_count ? std::round((probe.of(head_count) - before) / step) : is_person[position]);
    probe.state[position] -= head_count ? step : 0;
  }
  counted_ = people_;
  if (roles.alternates && !is_indirect) {
    // Hosts and vectors do not add up, so the first of them sets the size.
    Vector first(graph.model.state_size);
    for (const std::size_t position : epidemic::positions_of(roles.populations[0])) first[position] = 1;
    counted_ = reduced(first);
  }
  codegen::KernelSource jacobian = events::RightHandSide::jacobian_source(stores, model.state_size);
  jacobian.stores = epidemic::from_above(graph, roles, jacobian.stores);
  const auto kernels = codegen::compile_kernels({{"slope", stores, model.state_size}, jacobian}, 1, context);
  field_.emplace(stores, kernels[0], kernels[1]);
}

void SteadySystem::use(const Values& values) {
  values_ = values;
  scaled_.clear();
  find_totals();
}

bool SteadySystem::use_proportions(const Values& values, const Vector& rest) {
  // At this multiple a constant term is lost in rounding, and a product of two states does not yet overflow.
  constexpr double vast = 0x1p400;
  // Shares of the largest slope: the error of doubling the state, and the least growth that is not rounding error.
  constexpr double mismatch = 1e-12, least_growth = 1e-12;
  values_ = values;
  RandomStream random(5);
  Vector x(size());
  for (double& entry : x) entry = random.uniform(0.1, 1) * largest_magnitude(rest);
  // A reservoir may grow with the people, and a state that stands for a rate or a share does not.
  Vector with_infected = people_;
  for (std::size_t i = 0; i < size(); ++i) with_infected[i] = infected_[i] ? 1 : people_[i];
  for (const double magnification : {1.0, vast}) {
    for (const Vector& candidate : {people_, with_infected, Vector(size(), 1)}) {
      scaled_ = candidate;
      magnification_ = magnification;
      const Vector change = own_slope(x), gap = plus(rescaled(own_slope(rescaled(x, 2)), 0.5), -1, change);
      const double largest = largest_magnitude(change);
      if (std::isfinite(largest) && largest_magnitude(gap) <= mismatch * largest &&
          head_count(own_slope(rest)) > least_growth * largest)
        return find_totals(), true;
    }
  }
  use(values);
  return false;
}

void SteadySystem::find_totals() {
  const Vector start = reduced(values_.state);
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

Vector SteadySystem::rescaled(Vector x, double factor) const {
  for (std::size_t i = 0; i < scaled_.size(); ++i) x[i] *= scaled_[i] != 0 ? factor : 1;
  return x;
}

Vector SteadySystem::own_slope(const Vector& x) const {
  context_.check_stop();
  Vector result(model_.state_size);
  (*field_)(expanded(rescaled(x, magnification_)).banks(), result.data());
  return rescaled(reduced(result), 1 / magnification_);
}

std::optional<double> SteadySystem::growth(const Vector& x) const {
  return is_in_proportions() ? std::optional(head_count(own_slope(x)) / head_count(x)) : std::nullopt;
}

bool SteadySystem::adds_up(const Vector& x) const {
  // The error of a state that a run has found, as a share of the scale.
  constexpr double slack = 1e-6;
  if (remainders_.empty() && unit_totals_.empty()) return true;
  const Values values = expanded(x);
  const double scale = std::max(scale_, largest_magnitude(x));
  // Other parameters, or an event, may have taken the total away from one.
  const auto is_off = [&](Expr total) {
    return std::abs(values.of(total) - 1) > slack && std::abs(values_.of(total) - 1) <= slack;
  };
  return std::ranges::none_of(remainders_, [&](Expr left) { return values.of(left) < -slack * scale; }) &&
         std::ranges::none_of(unit_totals_, is_off);
}

bool SteadySystem::has_infection(const Vector& x) const {
  // A difference of large numbers, each found by Newton's method.
  constexpr double least_remainder = 1e-9;
  return prevalence(x) > 0 || (all_infected_ && expanded(x).of(all_infected_) > least_remainder * scale_);
}

Vector SteadySystem::slope(const Vector& x) const {
  Vector result = own_slope(x);
  const double rate = is_in_proportions() ? head_count(result) / head_count(x) : 0;
  for (std::size_t i = 0; i < scaled_.size(); ++i) {
    // Where one state is the head count, its slope must be zero and not the rounding error of one.
    constexpr double cancelled = 1e-15;
    const double growing = rate * scaled_[i] * x[i];
    result[i] = std::abs(result[i] - growing) <= cancelled * std::abs(growing) ? 0 : result[i] - growing;
  }
  return result;
}

Vector SteadySystem::own_jacobian_times(const Values& at, const Vector& direction) const {
  Vector whole(model_.state_size), product(model_.state_size);
  const Vector magnified = rescaled(direction, magnification_);
  for (std::size_t i = 0; i < size(); ++i) whole[positions_[i]] = magnified[i];
  field_->jacobian_times(at.banks(), whole.data(), product.data());
  return rescaled(reduced(product), 1 / magnification_);
}

Vector SteadySystem::less_growth(Vector product, const Vector& x, const Vector& direction, double rate) const {
  if (!is_in_proportions()) return product;
  const double rate_change = (head_count(product) - rate * head_count(direction)) / head_count(x);
  for (std::size_t i = 0; i < size(); ++i) product[i] -= scaled_[i] * (rate * direction[i] + rate_change * x[i]);
  return product;
}

Vector SteadySystem::jacobian_times(const Vector& x, const Vector& direction) const {
  return less_growth(own_jacobian_times(expanded(rescaled(x, magnification_)), direction), x, direction,
                     growth(x).value_or(0));
}

Matrix SteadySystem::jacobian(const Vector& x) const {
  context_.check_stop();
  // The caller goes on to factor it, in 2n³/3 operations that run about four at a time.
  context_.spend(std::pow(static_cast<double>(size()), 3) / 6);
  const Values at = expanded(rescaled(x, magnification_));
  const double rate = growth(x).value_or(0);
  Matrix result{size(), size()};
  Vector unit(size());
  for (std::size_t j = 0; j < size(); ++j) {
    unit[j] = 1;
    std::ranges::copy(less_growth(own_jacobian_times(at, unit), x, unit, rate), &result(0, j));
    unit[j] = 0;
  }
  return result;
}

SparseMatrix SteadySystem::sparse_jacobian(const Vector& x) const {
  // Below this size the exact one is quicker than compiling another.
  constexpr std::size_t most_states_if_exact = 150;
  std::vector<SparseMatrix::Triplet> entries;
  if (size() <= most_states_if_exact || is_in_proportions()) {
    const Matrix exact = jacobian(x);
    for (std::size_t k = 0; k < exact.entries.size(); ++k) {
      if (exact.entries[k] != 0) entries.push_back({k % size(), k / size(), exact.entries[k]});
    }
    return SparseMatrix::from(size(), entries);
  }
  field_->sparse_jacobian(expanded(x).banks()).list(1, entries);
  std::vector<std::size_t> place(model_.state_size, size());
  for (std::size_t i = 0; i < size(); ++i) place[positions_[i]] = i;
  for (auto& entry : entries) entry = {place[entry.row], place[entry.column], entry.value};
  std::erase_if(entries, [&](const auto& entry) { return entry.row == size() || entry.column == size(); });
  return SparseMatrix::from(size(), entries);
}

bool SteadySystem::is_steady(const Vector& x) const {
  // The net rate against the sum of its terms. It allows for a state that a run, not Newton's method, has found.
  constexpr double imbalance = 1e-8;
  // Of the scale: what is left of a term that fades as a power of the time or of the population's size.
  constexpr double faded = 1e-50;
  const Vector change = slope(x);
  const Matrix slopes = jacobian(x);
  // Far from where an infection is endemic, a stratum may hold so little of it that it was rounded to zero.
  const double unseen = prevalence(x) > 0 ? rounding * scale_ / imbalance : 0;
  for (std::size_t i = 0; i < size(); ++i) {
    double turnover = 0;
    for (std::size_t j = 0; j < size(); ++j) {
      if (x[j] != 0 || (unseen > 0 && std::isfinite(slopes(i, j))))
        turnover += std::abs(slopes(i, j) * (x[j] != 0 ? x[j] : unseen));
    }
    if (!(std::abs(change[i]) <= imbalance * turnover + rounding * scale_ * std::abs(slopes(i, i)) * !infected_[i]) &&
        !(std::abs(change[i]) <= faded * scale_))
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

std::optional<Vector> SteadySystem::newton_step(const Vector& x, bool endemic, const std::vector<bool>& absent,
                                                double duration, double hurry) const {
  auto [residual, jacobian] = equations(x, endemic);
  const double deflation = endemic ? scale_ / prevalence(x) : 1;
  for (std::size_t i = 0; i < size(); ++i) {
    if (duration < infinity && std::ranges::find(replaced_, i) == replaced_.end())
      jacobian(i, i) -= (infected_[i] ? deflation : 1 / hurry) / duration;
    for (std::size_t j = 0; absent[i] && j < size(); ++j) jacobian(i, j) = jacobian(j, i) = i == j;
    residual[i] = absent[i] ? 0 : -residual[i];
  }
  return solve(jacobian, residual);
}

}  // namespace epic::analysis
