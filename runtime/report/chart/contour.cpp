// Marching squares, with the segments joined so that a dashed pen can follow them.
#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "runtime/report/chart/chart.hpp"

namespace epic::chart {
namespace {

/// A side of a cell, as the positions of its two corners in the grid's values.
using CellSide = std::pair<std::size_t, std::size_t>;

std::map<CellSide, std::vector<CellSide>> crossed_sides(const Grid& grid, double level) {
  std::map<CellSide, std::vector<CellSide>> links;
  const std::size_t width = grid.x.size();
  for (std::size_t corner = 0; corner + width + 1 < grid.values.size(); ++corner) {
    const std::array round{corner, corner + 1, corner + width + 1, corner + width};
    if (corner % width == width - 1 ||
        std::ranges::any_of(round, [&](std::size_t at) { return !std::isfinite(grid.values[at]); }))
      continue;
    std::vector<CellSide> sides;
    for (std::size_t k = 0; k < 4; ++k) {
      const std::size_t a = round[k], b = round[(k + 1) % 4];
      if ((grid.values[a] > level) != (grid.values[b] > level)) sides.emplace_back(std::minmax(a, b));
    }
    for (std::size_t k = 0; k < sides.size(); ++k) links[sides[k]].push_back(sides[k ^ 1U]);
  }
  return links;
}

}  // namespace

std::pair<Numbers, Numbers> contour(const Grid& grid, double level) {
  auto links = crossed_sides(grid, level);
  Numbers x, y;
  const auto pass = [&](const CellSide& side) {
    const auto [a, b] = side;
    const double share = (level - grid.values[a]) / (grid.values[b] - grid.values[a]);
    x.push_back(std::lerp(grid.x[a % grid.x.size()], grid.x[b % grid.x.size()], share));
    y.push_back(std::lerp(grid.y[a / grid.x.size()], grid.y[b / grid.x.size()], share));
  };
  // Open contours are traced first, each from one of its ends. The segments that remain form closed loops.
  for (const std::size_t neighbours : {1, 2}) {
    for (auto& [start, onward] : links) {
      if (onward.size() != neighbours) continue;
      pass(start);
      for (CellSide here = start; !links[here].empty(); pass(here)) {
        const CellSide next = links[here].back();
        links[here].pop_back();
        std::erase(links[next], here);
        here = next;
      }
      x.push_back(NAN), y.push_back(NAN);
    }
  }
  return {x, y};
}

}  // namespace epic::chart
