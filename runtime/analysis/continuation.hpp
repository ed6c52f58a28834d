// Follows a branch of equilibria as a parameter changes, and round its folds, by pseudo-arclength continuation
// (Allgower & Georg 1990).
#pragma once

#include <functional>

#include "runtime/analysis/stability.hpp"

namespace epic::analysis {

struct BranchPoint {
  double parameter;
  Equilibrium equilibrium;
};
using Branch = std::vector<BranchPoint>;

struct Bifurcation {
  enum class Kind { transcritical, fold, hopf };
  Kind kind;
  BranchPoint point;
  /// Where infection can first invade: whether the endemic branch lies on the side where it can.
  std::optional<bool> forward = {};
  /// Whether the branch is stable on one side. If not, it only gains or loses directions in which it is unstable.
  bool changes_stability = true;
};

class Continuation {
 public:
  /// The values at which the equations are frozen, for a value of the parameter.
  using Source = std::function<Values(double parameter)>;
  Continuation(const Model& model, SteadySystem& system, Source source, ParameterRef ref, Interval range);

  /// Both ways from `seed`, until the branch leaves the range or the feasible states, or closes. Adds the
  /// bifurcations on the way to `found`.
  Branch trace(const BranchPoint& seed, std::vector<Bifurcation>& found);
  /// Whether an equilibrium lies on a branch that was traced.
  bool lies_on(const Branch& branch, const BranchPoint& point);

 private:
  /// The state followed by the parameter.
  using Place = Vector;
  struct Step {
    Place place;
    Vector tangent;
    Equilibrium equilibrium;
  };
  /// The unit of each coordinate, in which lengths along the branch are measured.
  [[nodiscard]] Vector scales(const Place& place) const;
  /// The residual's derivative by the parameter. It leaves the system at that parameter.
  Vector residual_slope(const Vector& x, double parameter);
  /// The Jacobian by state and parameter, with `normal` as a last row, and the residual.
  SteadySystem::Equations bordered(const Place& place, const Vector& normal);
  /// The corrector: Newton's method for the point of the branch in the hyperplane through `guess` with this normal.
  std::optional<Step> correct(Place guess, const Vector& normal);
  [[nodiscard]] Vector normal_of(const Step& step) const;
  [[nodiscard]] bool is_feasible(const Place& place) const;
  /// The point just past a corner in the rates, as where treatment reaches its capacity.
  std::optional<Step> past_corner(const Step& here);
  /// Returns whether the branch closed on itself.
  bool follow(const Step& start, Branch& branch, std::vector<Bifurcation>& found);
  /// Bisects for the changes of stability between two steps, and adds the points on both sides of each to the branch.
  void locate(const Step& a, const Step& b, int depth, Branch& branch, std::vector<Bifurcation>& found);

  const Model& model_;
  SteadySystem& system_;
  Source source_;
  ParameterRef ref_;
  Interval range_;
  /// Empty for a model that changes with time.
  std::optional<codegen::Kernel> by_parameter_;
  bool endemic_ = true;
};

}  // namespace epic::analysis
