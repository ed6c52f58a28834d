// The equations of a model's equilibria: pure counters left out, and conserved totals held fixed.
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
  /// The same, taking the totals that are conserved to be the ones found before.
  void move_to(const Values& values) { values_ = values; }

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

  /// From a whole state to the elements at `positions`, and back.
  [[nodiscard]] Vector reduced(const std::vector<double>& state) const;
  [[nodiscard]] Values expanded(const Vector& x) const;
  [[nodiscard]] double prevalence(const Vector& x) const;

  [[nodiscard]] Vector slope(const Vector& x) const;
  [[nodiscard]] Matrix jacobian(const Vector& x) const;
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
  /// How the residual changes when the slope changes by `slope` and the initial state by `start`.
  [[nodiscard]] Vector residual_change(const Vector& x, bool endemic, Vector slope, const Vector& start) const;

 private:
  const Model& model_;
  const Context& context_;
  std::vector<std::size_t> positions_;
  std::vector<bool> infected_, bounded_;
  std::optional<events::RightHandSide> field_;
  Values values_;
  bool only_depletes_;
  double scale_ = 1;
  Spaces spaces_;
  /// The equations that conserved totals make redundant, and take the place of.
  std::vector<std::size_t> replaced_;
};

}  // namespace epic::analysis
