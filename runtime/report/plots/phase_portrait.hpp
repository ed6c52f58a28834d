#pragma once

#include "runtime/report/chart/chart.hpp"
#include "runtime/results/phase_plane.hpp"

namespace epic::report {

/// The trajectory, with the direction field, nullclines and equilibria. `log` is for the vertical axis.
chart::Figure phase_figure(const Model& model, const results::PhasePlane& plane, bool log);

}  // namespace epic::report
