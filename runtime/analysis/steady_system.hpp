// The equations of a model's equilibria: pure counters left out, and conserved totals held fixed. For a population that
// grows without end, they can be those of its proportions.
#pragma once

#include "compiler/epidemic/roles.hpp"
#include "compiler/support/context.hpp"
#include "runtime/events/right_hand_side.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::analysis {

class SteadySystem {
 public:
  /// Past this many states, dense Newton steps and eigenvalues take too long.
  static constexpr std::size_t most_states = 800;
  /// An element below this share of `scale()` is the rounding error of a Newton step, and stands for zero.
  static constexpr double rounding = 1e-13;

  /// Every search over the system can be stopped through `context`, which is checked at each `slope` and `jacobian`.
  SteadySystem(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context);

  /// Sets the parameters, and the state whose conserved totals count. It must be called before anything else.
  void use(const Values& values);
  /// The same for the proportions: the population's growth is taken off every slope, which keeps its size. Returns
  /// false, and does what `use` does, unless it grows at `rest` by rates that come to depend on proportions alone.
  bool use_proportions(const Values& values, const Vector& rest);
  /// Whether they were last found to do so at every size, and not only at a vast one.
  [[nodiscard]] bool is_scale_free() const { return magnification_ == 1; }
  [[nodiscard]] bool is_in_proportions() const { return !scaled_.empty(); }
  /// The same, taking the totals that are conserved to be the ones found before.
  void move_to(const Values& values) { values_ = values; }

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Context& context() const { return context_; }
  [[nodiscard]] std::size_t size() const { return positions_.size(); }
  [[nodiscard]] const std::vector<std::size_t>& positions() const { return positions_; }
  [[nodiscard]] const std::vector<bool>& infected() const { return infected_; }
  /// Whether a negative value is infeasible.
  [[nodiscard]] const std::vector<bool>& bounded() const { return bounded_; }
  /// The largest element of the state in use, to which tolerances are relative.
  [[nodiscard]] double scale() const { return scale_; }
  /// Columns: the conserved directions, and the others.
  [[nodiscard]] const Spaces& spaces() const { return spaces_; }

  /// The state in use.
  [[nodiscard]] Vector start() const { return reduced(values_.state); }
  /// From a whole state to the elements at `positions`, and back.
  [[nodiscard]] Vector reduced(const std::vector<double>& state) const;
  [[nodiscard]] Values expanded(const Vector& x) const;
  [[nodiscard]] double prevalence(const Vector& x) const;
  /// Whether no compartment that was put back is negative, and proportions that must add up to one do.
  [[nodiscard]] bool adds_up(const Vector& x) const;
  /// Counts the infected who are only what is left of a total, too.
  [[nodiscard]] bool has_infection(const Vector& x) const;
  /// The size of the population.
  [[nodiscard]] double head_count(const Vector& x) const { return dot(counted_, x); }
  /// The population's rate of growth per head, if the system is in proportions.
  [[nodiscard]] std::optional<double> growth(const Vector& x) const;

  [[nodiscard]] Vector slope(const Vector& x) const;
  [[nodiscard]] Matrix jacobian(const Vector& x) const;
  [[nodiscard]] Vector jacobian_times(const Vector& x, const Vector& direction) const;
  /// Only good enough for a preconditioner.
  [[nodiscard]] SparseMatrix sparse_jacobian(const Vector& x) const;
  /// Whether the slope is zero, as far as rounding can tell.
  [[nodiscard]] bool is_steady(const Vector& x) const;

  /// Whether its conserved totals are those of the state in use.
  [[nodiscard]] bool keeps_totals(const Vector& x) const;
  /// Whether infection uses up those at risk for good.
  [[nodiscard]] bool only_depletes() const { return only_depletes_; }

  /// A square system whose roots are the equilibria. With `endemic`, the infected's equations are divided by the
  /// prevalence, which deflates the disease-free roots.
  struct Equations {
    Vector residual;
    Matrix jacobian;
  };
  [[nodiscard]] Equations equations(const Vector& x, bool endemic) const;
  /// The change that Newton's method makes to `x`, with the `absent` elements held at zero. With a finite `duration`,
  /// it is a step of backward Euler that lasts so long, and `hurry` times as long for the uninfected.
  [[nodiscard]] std::optional<Vector> newton_step(const Vector& x, bool endemic, const std::vector<bool>& absent,
                                                  double duration = infinity, double hurry = 1) const;
  /// How the residual changes when the slope changes by `slope` and the initial state by `start`.
  [[nodiscard]] Vector residual_change(const Vector& x, bool endemic, Vector slope, const Vector& start) const;

 private:
  void find_totals();
  /// In proportions, the model is read at a multiple of the `scaled_` elements, and their slopes are divided by it.
  [[nodiscard]] Vector rescaled(Vector x, double factor) const;
  /// Of the numbers themselves, with no growth taken off.
  [[nodiscard]] Vector own_slope(const Vector& x) const;
  [[nodiscard]] Vector own_jacobian_times(const Values& at, const Vector& direction) const;
  /// Turns a product with that Jacobian into one with the Jacobian of the proportions.
  [[nodiscard]] Vector less_growth(Vector product, const Vector& x, const Vector& direction, double rate) const;

  const Model& model_;
  const Context& context_;
  std::vector<std::size_t> positions_;
  std::vector<bool> infected_, bounded_;
  std::optional<events::RightHandSide> field_;
  Values values_;
  Expr all_infected_ = nullptr;
  /// The compartments that were put back, and the totals that the equations keep at one only if they start there.
  Exprs remainders_, unit_totals_;
  bool only_depletes_;
  double scale_ = 1;
  /// 1 for each element that counts people, and for each that grows with them. The second is empty for numbers.
  Vector people_, scaled_;
  /// The weights of `head_count`.
  Vector counted_;
  double magnification_ = 1;
  Spaces spaces_;
  /// The equations that conserved totals make redundant, and take the place of.
  std::vector<std::size_t> replaced_;
};

}  // namespace epic::analysis
