// The disease-free equilibrium: the state that a model reaches with its infection switched off. It is found by a run,
// which Newton's method finishes, since the equilibria may form a continuum and the start then decides.
#pragma once

#include "compiler/epidemic/groups.hpp"
#include "compiler/epidemic/roles.hpp"
#include "compiler/support/context.hpp"
#include "runtime/ode/stepper.hpp"

namespace epic::analysis {

class SlidingRest;

struct RestingState {
  enum class Way {
    at_rest,
    /// The population grows or shrinks without end: these are its limiting proportions, at its first size.
    in_proportion,
    /// These two leave the state where it began.
    would_empty,
    never,
  };
  Values values;
  Way way;
};

class DiseaseFreeSolver {
 public:
  DiseaseFreeSolver(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context);

  /// From a state without infected, with time frozen. `keep_strata` refuses a state in which a group has emptied, and
  /// leaves pure counters as they are; without it, one that never stops is infinite.
  RestingState operator()(const Values& start, bool keep_strata = true);
  [[nodiscard]] bool is_forced() const { return is_forced_; }

 private:
  [[nodiscard]] RestingState find_equilibrium(const Values& start) const;
  /// By Newton's method: the stable equilibrium that linear equations lead to, or that others are already close to.
  /// Nothing if there is none, or a population dies out there.
  [[nodiscard]] std::optional<Values> nearby_equilibrium(const ode::Ode& ode, const Values& start,
                                                         bool is_linear) const;
  /// Integrates until nothing changes. `held` marks the populations that are rescaled to a constant size. If another
  /// grows or shrinks without limit, it marks that one and returns nothing.
  [[nodiscard]] std::optional<RestingState> integrate(const Values& start, std::vector<bool>& held) const;
  [[nodiscard]] ode::Ode frozen_ode(const Values& start, const std::vector<bool>& held, double time_scale) const;
  [[nodiscard]] double size_of(std::size_t population, const double* state) const;

  std::vector<epidemic::Group> groups_;
  const Context& context_;
  std::vector<std::vector<std::size_t>> populations_;
  /// The positions that have to come to rest: pure counters never do.
  std::vector<std::size_t> watched_, counters_;
  std::optional<events::RightHandSide> field_;
  /// What flows through each element, in and out together: the scale against which its change is small.
  codegen::Kernel turnover_;
  /// Where the run comes to rest on a threshold. Null if the equations have no condition.
  std::shared_ptr<const SlidingRest> sliding_;
  bool is_linear_ = false, is_forced_ = false;

  /// The parameters that the equations read. Most others can change without the work being done again.
  std::vector<const Symbol*> inputs_;
  std::vector<double> last_inputs_;
  RestingState last_ = {};
};

}  // namespace epic::analysis
