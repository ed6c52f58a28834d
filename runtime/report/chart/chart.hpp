// The chart layer: a figure described in the units of its data, and its SVG. Every plot is drawn through it.
// A mark with a name appears in the legend. A number that is not finite, or not positive on a log axis, is a gap.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace epic::chart {

using Numbers = std::vector<double>;

struct Calendar {
  /// The date of x = 0, in days since 1970-01-01, and the length of one unit of x.
  int first_day;
  double unit_days;
};

struct Axis {
  std::string label = {};
  bool log = false;
  /// Whether a linear axis includes zero.
  bool from_zero = false;
  /// An end that is left open fits the data.
  std::optional<double> low = {}, high = {};
  std::optional<Calendar> calendar = {};
  /// For a vertical axis of names, at 0, 1, 2… from the top.
  std::vector<std::string> categories = {};
  /// Whether zero is lifted off the frame, so that what is drawn along it can be seen.
  bool clears_zero = false;
  /// What a tick's label counts in, on a linear axis: 365.25 shows days as years.
  double unit = 1;
  /// A value that it includes, whatever the data.
  std::optional<double> reach = {};
};

inline constexpr const char *ink = "#222222", *grey = "#8a8a8a";

/// Okabe and Ito's colours, which people with any common colour blindness can tell apart. They repeat after seven.
std::string colour(std::size_t index);
/// Viridis, from dark at 0 to light at 1.
std::string ramp(double share);

struct Pen {
  enum class Dash { solid, dashed, dotted };
  std::string colour = ink;
  Dash dash = Dash::solid;
  double width = 1.8, opacity = 1;
};
/// One of `count` pens that can be told apart: by colour and then by dash, or along the ramp if they are `ordered`.
Pen pen(std::size_t index, std::size_t count = 1, bool ordered = false);

struct Line {
  std::string name;
  Numbers x, y;
  Pen pen = {};
  /// Whether each value holds until the next, as in an exact stochastic run.
  bool stepped = false;
  /// Whether arrowheads show the way along it.
  bool directed = false;
  /// Its values at `Panel::reading_times`.
  Numbers readings = {};
};

struct Band {
  std::string name;
  Numbers x, low, high;
  std::string colour = ink;
  double opacity = 0.2;
};

struct Dots {
  enum class Mark { filled, open, square, diamond };
  std::string name;
  Numbers x, y;
  std::string colour = ink;
  Mark mark = Mark::filled;
  double radius = 3, opacity = 1;
};

/// A line across the whole panel: an event or a threshold.
struct Rule {
  double at;
  std::string label = {};
  bool vertical = true;
};

/// Only its direction is drawn.
struct Arrow {
  double x, y, dx, dy;
};

/// One for each category of the vertical axis, labelled with its value.
struct Bars {
  std::string name;
  Numbers values;
  std::string colour = ink;
};

/// `values[j * x.size() + i]` belongs to `x[i]` and `y[j]`, which both ascend.
struct Grid {
  Numbers x, y, values;
};
/// Where the values cross `level`, as x and y with gaps between the pieces.
std::pair<Numbers, Numbers> contour(const Grid& grid, double level);

struct Panel {
  std::string title = {};
  Axis x = {}, y = {};
  std::vector<Line> lines = {};
  std::vector<Band> bands = {};
  std::vector<Dots> dots = {};
  std::vector<Rule> rules = {};
  std::vector<Arrow> arrows = {};
  std::vector<Bars> bars = {};
  std::optional<Grid> heat_map = {};
  /// Panels are laid out in groups, each a grid under one legend.
  bool starts_group = false;
  /// Where the live page shows values under the pointer.
  Numbers reading_times = {};
};

struct Figure {
  std::string title;
  std::vector<Panel> panels = {};
  /// Sentences under the panels: what was assumed or left out.
  std::vector<std::string> notes = {};
};

struct Format {
  /// In pixels. The text keeps its size, and the panels are arranged to fit.
  double width = 720;
  /// Whether the SVG carries the lines' readings.
  bool readings = false;
};

/// One `<svg>` element, which is also a whole file. It needs no style sheet, script or font from elsewhere.
std::string svg(const Figure& figure, const Format& format = {});

/// One element for each group of panels, so that a printed page can break between them. Without the title and notes.
std::string svg_groups(const Figure& figure, const Format& format);

}  // namespace epic::chart
