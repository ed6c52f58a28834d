#pragma once

#include <span>

#include "runtime/report/chart/canvas.hpp"

namespace epic::chart {

/// Draws each named mark of the panels once, in rows from the top of `room`, and returns the height used.
double draw_legend(Canvas& canvas, std::span<const Panel> panels, const Box& room);

}  // namespace epic::chart
