// What is drawn inside a panel's frame.
#pragma once

#include "runtime/report/chart/canvas.hpp"
#include "runtime/report/chart/scale.hpp"

namespace epic::chart {

struct Frame {
  Box box;
  Scale x, y;

  [[nodiscard]] Pixel operator()(double across, double up) const { return {x(across), y(up)}; }
};

constexpr double rule_label_size = 10, rule_label_height = 13;

/// The label of a vertical rule stands above the frame, where it hides no curve. Rows count upwards.
struct RuleLabel {
  std::string text;
  double stem, left, right;
  int row;
};
/// Those for which there is room.
std::vector<RuleLabel> place_rule_labels(const std::vector<Rule>& rules, const Frame& frame);

/// What the marks cover, across and up.
std::pair<Bounds, Bounds> bounds_of(const Panel& panel);

void draw_marks(Canvas& canvas, const Panel& panel, const Frame& frame, const Format& format);

/// `shade` takes a value to its share of the colour ramp.
void draw_heat_map(Canvas& canvas, const Grid& grid, const Frame& frame, const Scale& shade);

}  // namespace epic::chart
