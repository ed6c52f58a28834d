// Arranges a figure from the top down: its title, each group's legend and grid of panels, and its notes.
#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "runtime/report/chart/legend.hpp"
#include "runtime/report/chart/marks.hpp"
#include "runtime/report/markup.hpp"

namespace epic::chart {
namespace {

using Anchor = Lettering::Anchor;
constexpr double page_margin = 8, tick_size = 11, tick_length = 4, label_room = 18, colour_bar_room = 26;
constexpr const char* tick_colour = "#444444";

double tick_width(const Tick& tick) {
  return std::max(text_length(tick.text, tick_size) + text_length(tick.exponent, 8.5),
                  text_length(tick.below, tick_size));
}

double widest_tick(const Scale& scale) {
  double widest = 0;
  for (const Tick& tick : scale.ticks) widest = std::max(widest, tick_width(tick));
  return widest;
}

/// Takes fewer and fewer ticks until their labels do not overlap.
Scale horizontal_scale(const Panel& panel, const Bounds& bounds, double width) {
  const bool widen = panel.lines.empty() && !panel.heat_map && panel.bars.empty();
  Scale scale;
  for (int wanted = std::max(static_cast<int>(width / 70), 3); wanted > 0; --wanted) {
    scale = fit_scale(panel.x, bounds, wanted, widen);
    if (static_cast<double>(scale.ticks.size()) * (widest_tick(scale) + 10) < width + widest_tick(scale)) break;
  }
  return scale;
}

void draw_axes(Canvas& canvas, const Panel& panel, const Frame& frame, double page_width) {
  const Box& box = frame.box;
  std::vector<Pixels> grid, axes{{{box.left, box.top}, {box.left, box.bottom}, {box.right, box.bottom}}};
  for (const Tick& tick : frame.y.ticks) {
    const double y = frame.y(tick.at);
    if (panel.bars.empty() && panel.arrows.empty() && !panel.heat_map) grid.push_back({{box.left, y}, {box.right, y}});
    if (panel.bars.empty()) axes.push_back({{box.left - tick_length, y}, {box.left, y}});
    canvas.text({box.left - tick_length - 3, y + 4}, tick.text, {Anchor::end, tick_size, tick_colour}, tick.exponent);
  }
  for (const Tick& tick : frame.x.ticks) {
    const double x = frame.x(tick.at), centre = std::min(x, page_width - tick_width(tick) / 2 - 1);
    const Lettering style{Anchor::middle, tick_size, tick_colour};
    axes.push_back({{x, box.bottom}, {x, box.bottom + tick_length}});
    canvas.text({centre, box.bottom + 17}, tick.text, style, tick.exponent);
    canvas.text({centre, box.bottom + 30}, tick.below, style);
  }
  canvas.stroke(grid, {"#e9e9e9", Pen::Dash::solid, 0.8});
  canvas.stroke(axes, {tick_colour, Pen::Dash::solid, 0.9});
}

Scale shade_scale(const Grid& grid) {
  Bounds bounds;
  bounds.include(grid.values);
  return fit_scale({}, bounds, 4, false);
}

void draw_colour_bar(Canvas& canvas, Scale shade, const Box& panel) {
  constexpr int steps = 64;
  const double left = panel.right + 9, right = left + 11, step = panel.height() / steps;
  shade.from = panel.bottom, shade.to = panel.top;
  for (int k = 0; k < steps; ++k)
    canvas.fill(Box{left, panel.top, right, panel.bottom - k * step}, ramp((k + 0.5) / steps));
  for (const Tick& tick : shade.ticks) {
    const double y = shade(tick.at);
    canvas.segment({right, y}, {right + 3, y}, {tick_colour, Pen::Dash::solid, 0.9});
    canvas.text({right + 6, y + 4}, tick.text, {Anchor::start, tick_size, tick_colour}, tick.exponent);
  }
}

/// Panels in a grid, with their frames lined up.
class PanelGrid {
 public:
  /// `others`: whether the figure has other grids too. A full-width panel is then made less tall.
  PanelGrid(std::span<const Panel> panels, const Format& format, bool others) : panels_(panels), format_(format) {
    const std::size_t count = panels.size();
    const Panel& first = panels[0];
    const bool has_names = !first.y.categories.empty(), squarish = first.heat_map || !first.arrows.empty();
    const double narrowest = has_names || first.heat_map ? 320 : count > 4 ? 165 : 225;
    const std::size_t wanted = count <= 2 ? count : count == 4 ? 2 : count <= 9 ? 3 : 4;
    columns_ = std::clamp<std::size_t>(static_cast<std::size_t>(format.width / narrowest), 1, wanted);
    cell_width_ = (format.width - 2 * page_margin) / static_cast<double>(columns_);
    const double least = std::min(0.55 * cell_width_, others || count > 1 ? 150.0 : 260.0);
    height_ = has_names ? static_cast<double>(first.y.categories.size() * (12 + 14 * first.bars.size()))
                        : std::clamp(cell_width_ * (squarish ? 0.6
                                                    : others ? 0.23
                                                             : 0.46),
                                     least, 380.0);
    left_margins_.resize(columns_);
    for (std::size_t i = 0; i < count; ++i) measure(i);
  }

  /// A full-width panel over one with the same horizontal axis lines up with it, and leaves the label to it.
  void stack_on(PanelGrid& below) {
    if (columns_ > 1 || below.columns_ > 1 || panels_.back().x.label != below.panels_[0].x.label) return;
    left_margins_[0] = below.left_margins_[0] = std::max(left_margins_[0], below.left_margins_[0]);
    is_stacked_ = true;
  }

  /// Alternative text, for screen readers.
  [[nodiscard]] std::string description() const {
    const Panel& panel = panels_[0];
    return fmt::format("A plot of {}{}", panel.y.label.empty() ? panel.title : panel.y.label,
                       panel.x.label.empty() ? "" : " against " + panel.x.label);
  }

  /// Returns the vertical position of its bottom edge.
  double draw(Canvas& canvas, double top) const {
    top += draw_legend(canvas, panels_, {page_margin + left_margins_[0], top, format_.width - page_margin, 0});
    for (std::size_t first = 0; first < panels_.size(); first += columns_) {
      const std::size_t end = std::min(first + columns_, panels_.size());
      double titles = 0, labels = 0, bottom = 0;
      for (std::size_t i = first; i < end; ++i) {
        if (!panels_[i].title.empty()) titles = 16;
        for (const RuleLabel& label : place_rule_labels(panels_[i].rules, frame_at(i, 0)))
          labels = std::max(labels, rule_label_height * (label.row + 1) - 4);
      }
      top += 10 + titles + labels;
      for (std::size_t i = first; i < end; ++i)
        bottom = std::max(bottom, draw_panel(canvas, i, frame_at(i, top), top - labels - 9));
      top = bottom;
    }
    return top;
  }

 private:
  /// A label that the neighbour has too is written once, at the edge of the grid.
  [[nodiscard]] bool labels_y(std::size_t i) const {
    return !panels_[i].y.label.empty() && (i % columns_ == 0 || panels_[i].y.label != panels_[i - 1].y.label);
  }
  [[nodiscard]] bool labels_x(std::size_t i) const {
    return !panels_[i].x.label.empty() &&
           (i + columns_ < panels_.size() ? panels_[i].x.label != panels_[i + columns_].x.label : !is_stacked_);
  }

  void measure(std::size_t i) {
    const Panel& panel = panels_[i];
    bounds_.push_back(bounds_of(panel));
    const Scale& y = uprights_.emplace_back(
        fit_scale(panel.y, bounds_.back().second, std::clamp(height_ / 44, 3.0, 6.0), !panel.heat_map));
    double& margin = left_margins_[i % columns_];
    margin = std::max(margin, widest_tick(y) + tick_length + 5 + (labels_y(i) ? label_room : 0));
    if (panel.heat_map)
      right_margin_ = std::max(right_margin_, colour_bar_room + 12 + widest_tick(shade_scale(*panel.heat_map)));
  }

  /// Frames are equally wide, whatever their tick labels need.
  [[nodiscard]] Frame frame_at(std::size_t i, double top) const {
    const auto column = static_cast<std::ptrdiff_t>(i % columns_);
    const double margins = std::reduce(left_margins_.begin(), left_margins_.end());
    const double width = std::max(cell_width_ - margins / static_cast<double>(columns_) - right_margin_, 30.0);
    const double left = page_margin + std::reduce(left_margins_.begin(), left_margins_.begin() + column + 1) +
                        static_cast<double>(column) * (width + right_margin_);
    Frame frame{
        {left, top, left + width, top + height_}, horizontal_scale(panels_[i], bounds_[i].first, width), uprights_[i]};
    frame.x.from = left, frame.x.to = left + width, frame.y.from = top + height_, frame.y.to = top;
    return frame;
  }

  double draw_panel(Canvas& canvas, std::size_t i, const Frame& frame, double title_baseline) const {
    const Panel& panel = panels_[i];
    const Box& box = frame.box;
    if (panel.heat_map) {
      const Scale shade = shade_scale(*panel.heat_map);
      draw_heat_map(canvas, *panel.heat_map, frame, shade);
      draw_colour_bar(canvas, shade, box);
    }
    draw_axes(canvas, panel, frame, format_.width);
    draw_marks(canvas, panel, frame, format_);
    canvas.text({box.left, title_baseline}, fitted(panel.title, box.width() + right_margin_, 13), {.bold = true});
    if (labels_y(i)) {
      // A label of one letter is not rotated, since a rotated I reads as a dash.
      const bool upright = text_length(panel.y.label) < 15;
      canvas.text(
          {box.left - left_margins_[i % columns_] + (upright ? 6 : 11), box.top + height_ / 2 + (upright ? 4 : 0)},
          fitted(panel.y.label, height_ + 20), {.anchor = Anchor::middle, .upright = upright});
    }
    const bool two_lines = std::ranges::any_of(frame.x.ticks, [](const Tick& tick) { return !tick.below.empty(); });
    const double bottom = box.bottom + (two_lines ? 33 : 22);
    if (!labels_x(i)) return bottom;
    canvas.text({box.left + box.width() / 2, bottom + 13}, fitted(panel.x.label, box.width() + 20), {Anchor::middle});
    return bottom + label_room;
  }

  std::span<const Panel> panels_;
  const Format& format_;
  std::size_t columns_;
  double cell_width_, height_, right_margin_ = 14;
  bool is_stacked_ = false;
  Numbers left_margins_;
  std::vector<std::pair<Bounds, Bounds>> bounds_;
  std::vector<Scale> uprights_;
};

std::vector<PanelGrid> grids_of(const Figure& figure, const Format& format) {
  std::vector<PanelGrid> grids;
  for (auto first = figure.panels.begin(), end = first; first != figure.panels.end(); first = end) {
    end = std::find_if(first + 1, figure.panels.end(), [](const Panel& panel) { return panel.starts_group; });
    grids.emplace_back(std::span(first, end), format, end - first < std::ssize(figure.panels));
  }
  // Down and then up, so that the widest margin reaches both ends of a stack.
  for (std::size_t k = 1; k < grids.size(); ++k) grids[k - 1].stack_on(grids[k]);
  for (std::size_t k = grids.size(); k-- > 1;) grids[k - 1].stack_on(grids[k]);
  return grids;
}

std::string svg_element(const Canvas& canvas, double width, double height, const std::string& description) {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img" )"
      R"(aria-label="{2}" font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round" stroke-linecap="round">)"
      "\n<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n{3}</svg>\n",
      std::round(width), std::ceil(height), report::escaped(description), canvas.markup);
}

}  // namespace

std::string svg(const Figure& figure, const Format& format) {
  Canvas canvas;
  const double room = format.width - 2 * page_margin;
  double top = 4;
  for (const std::string& line : wrapped_lines(report::shortened(figure.title, 200), room, 16))
    canvas.text({page_margin, (top += 20) - 4}, fitted(line, room, 16), {.size = 14, .bold = true});
  const std::vector<PanelGrid> grids = grids_of(figure, format);
  for (const PanelGrid& grid : grids) top = grid.draw(canvas, top + 4) + 6;
  for (const std::string& note : figure.notes) {
    for (const std::string& line : wrapped_lines(note, room, 11))
      canvas.text({page_margin, (top += 15) - 4}, fitted(line, room, 11), {.size = 11, .colour = "#555555"});
  }
  return svg_element(canvas, format.width, top + 4,
                     figure.title.empty() && !grids.empty() ? grids[0].description() : figure.title);
}

std::string svg_groups(const Figure& figure, const Format& format) {
  std::string pieces;
  for (const PanelGrid& grid : grids_of(figure, format)) {
    Canvas canvas;
    const double bottom = grid.draw(canvas, 4);
    pieces += svg_element(canvas, format.width, bottom + 6, grid.description());
  }
  return pieces;
}

}  // namespace epic::chart
