// The equilibria that `analyze` lists: of numbers or of proportions, checked against a run, stable ones first.
#pragma once

#include "runtime/analysis/equilibria.hpp"
#include "runtime/analysis/long_run.hpp"

namespace epic::analysis {

/// For the rates of `long_run.values`. It leaves `system` at those, with the totals that count.
EquilibriumList survey_equilibria(SteadySystem& system, Transmission& transmission, const LongRun& long_run,
                                  bool may_be_endemic);

}  // namespace epic::analysis
