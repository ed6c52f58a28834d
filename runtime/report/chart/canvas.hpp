// SVG shapes in pixels. All text passes through here, and is escaped.
#pragma once

#include "runtime/report/chart/chart.hpp"

namespace epic::chart {

struct Pixel {
  double x, y;
};
using Pixels = std::vector<Pixel>;

struct Box {
  double left, top, right, bottom;

  [[nodiscard]] double width() const { return right - left; }
  [[nodiscard]] double height() const { return bottom - top; }
  /// Give or take rounding.
  [[nodiscard]] bool holds(Pixel p) const {
    return p.x > left - 0.5 && p.x < right + 0.5 && p.y > top - 0.5 && p.y < bottom + 0.5;
  }
};

struct Lettering {
  enum class Anchor { start, middle, end };
  Anchor anchor = Anchor::start;
  double size = 12;
  const char* colour = ink;
  bool bold = false, upright = true;
};

/// A generous guess, since the viewer chooses the font.
double text_length(std::string_view text, double size = 12);
/// Cut short to fit a width in pixels.
std::string fitted(const std::string& text, double width, double size = 12);
std::vector<std::string> wrapped_lines(const std::string& text, double width, double size);

/// The parts of a path that lie in the box, without the points that change nothing to the eye.
std::vector<Pixels> visible_parts(const Pixels& path, const Box& box);

class Canvas {
 public:
  void text(Pixel at, std::string_view text, const Lettering& style = {}, std::string_view exponent = {});
  /// `attributes` is markup.
  void stroke(const std::vector<Pixels>& parts, const Pen& pen, std::string_view attributes = {});
  void segment(Pixel from, Pixel to, const Pen& pen) { stroke({{from, to}}, pen); }
  void fill(const std::vector<Pixels>& outlines, const std::string& colour, double opacity = 1);
  void fill(const Box& box, const std::string& colour, double opacity = 1);
  void dots(const Pixels& centres, const Dots& style);

  std::string markup;

 private:
  void path_data(const std::vector<Pixels>& parts, bool closed);
};

Pixels outline(const Box& box);

}  // namespace epic::chart
