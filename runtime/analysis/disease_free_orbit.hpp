// The cycle that a repeating model settles on without infection: a fixed point of the map from one period to the next.
// Repeating the map would take as many periods as a lifetime has, so it is found by shooting, with Newton–Krylov steps.
// Those lie in the span of the map's own changes, and so keep whatever total it conserves.
#pragma once

#include "runtime/analysis/invasion_run.hpp"

namespace epic::analysis {

struct DiseaseFreeOrbit {
  InvasionRun::Moment start;
  /// A multiple of the rules' period, if events take the parameters through a longer cycle.
  double period;
  /// Whether a population grows or shrinks without end, so that these are its limiting proportions at its first size.
  bool in_proportion;
};

/// The orbit that `from` leads to, under rules that repeat with `period`. `populations` lists the positions of each,
/// and `initial` gives their first sizes. Fails with the reason if there is none.
DiseaseFreeOrbit find_disease_free_orbit(InvasionRun& run, InvasionRun::Moment from, double period,
                                         const std::vector<std::vector<std::size_t>>& populations,
                                         const Values& initial);

}  // namespace epic::analysis
