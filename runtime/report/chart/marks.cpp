#include "runtime/report/chart/marks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "compiler/support/wording.hpp"
#include "runtime/report/markup.hpp"
#include "runtime/report/page.hpp"

namespace epic::chart {
namespace {

/// With its tip at `tip`, pointing along the unit vector `way`.
Pixels arrowhead(Pixel tip, Pixel way, double length) {
  const Pixel base{tip.x - length * way.x, tip.y - length * way.y}, side{0.42 * length * way.y, -0.42 * length * way.x};
  return {tip, {base.x + side.x, base.y + side.y}, {base.x - side.x, base.y - side.y}};
}

void draw_arrows(Canvas& canvas, const std::vector<Arrow>& arrows, const Frame& frame) {
  constexpr double half = 6.5;
  std::vector<Pixels> shafts, heads;
  for (const Arrow& arrow : arrows) {
    const auto pace = [](const Scale& scale, double at) {
      return (scale.to - scale.from) / (scale.log ? at * std::log(scale.high / scale.low) : scale.high - scale.low);
    };
    const Pixel at = frame(arrow.x, arrow.y);
    const double dx = arrow.dx * pace(frame.x, arrow.x), dy = arrow.dy * pace(frame.y, arrow.y);
    const Pixel way{dx / std::hypot(dx, dy), dy / std::hypot(dx, dy)};
    if (!frame.box.holds(at) || !std::isfinite(way.x + way.y)) continue;
    shafts.push_back({{at.x - half * way.x, at.y - half * way.y}, {at.x + 3 * way.x, at.y + 3 * way.y}});
    heads.push_back(arrowhead({at.x + half * way.x, at.y + half * way.y}, way, 4.5));
  }
  canvas.stroke(shafts, {"#b4b4b4", Pen::Dash::solid, 0.9});
  canvas.fill(heads, "#b4b4b4");
}

/// Arrowheads along a line. They are spaced ever wider, so that a spiral does not fill up with them.
void draw_direction(Canvas& canvas, const std::vector<Pixels>& parts, const Pen& pen) {
  std::vector<Pixels> heads;
  double travelled = 0, next = 70;
  for (const Pixels& part : parts) {
    for (std::size_t i = 1; i < part.size(); ++i) {
      const Pixel a = part[i - 1], b = part[i];
      const double length = std::hypot(b.x - a.x, b.y - a.y);
      for (; next < travelled + length && heads.size() < 6; next = 1.5 * next + 150) {
        const Pixel way{(b.x - a.x) / length, (b.y - a.y) / length};
        const double along = next - travelled + 5;
        heads.push_back(arrowhead({a.x + along * way.x, a.y + along * way.y}, way, 10));
      }
      travelled += length;
    }
  }
  canvas.fill(heads, pen.colour, pen.opacity);
}

std::string number_list(const Numbers& numbers, int digits) {
  std::string out;
  std::array<char, 32> text{};
  for (const double number : numbers) {
    if (!out.empty()) out += ' ';
    out.append(text.data(), std::to_chars(text.begin(), text.end(), number, std::chars_format::general, digits).ptr);
  }
  return out;
}

void draw_line(Canvas& canvas, const Line& line, const Frame& frame, const Format& format) {
  Pixels path;
  for (std::size_t i = 0; i < line.x.size(); ++i) {
    if (line.stepped && i > 0) path.push_back(frame(line.x[i], line.y[i - 1]));
    path.push_back(frame(line.x[i], line.y[i]));
  }
  const std::vector<Pixels> parts = visible_parts(path, frame.box);
  std::string attributes = line.name.empty() ? "" : fmt::format(R"( data-name="{}")", report::escaped(line.name));
  if (format.readings && !line.readings.empty())
    attributes += fmt::format(R"( data-readings="{}")", number_list(line.readings, 6));
  canvas.stroke(parts, line.pen, attributes);
  if (line.directed) draw_direction(canvas, parts, line.pen);
}

void draw_band(Canvas& canvas, const Band& band, const Frame& frame) {
  const Box& box = frame.box;
  std::vector<Pixels> outlines;
  std::array<Pixels, 2> edges;
  const auto close = [&] {
    if (edges[0].empty()) return;
    edges[0].insert(edges[0].end(), edges[1].rbegin(), edges[1].rend());
    std::ranges::move(visible_parts(edges[0], box), std::back_inserter(outlines));
    edges = {};
  };
  for (std::size_t i = 0; i < band.x.size(); ++i) {
    if (std::isnan(band.x[i] + band.low[i] + band.high[i])) {
      close();
      continue;
    }
    for (const std::size_t side : {0, 1}) {
      const double value = side ? band.low[i] : band.high[i];
      edges[side].push_back({std::clamp(frame.x(band.x[i]), box.left, box.right),
                             frame.y.log && value <= 0 ? box.bottom : std::clamp(frame.y(value), box.top, box.bottom)});
    }
  }
  close();
  canvas.fill(outlines, band.colour, band.opacity);
}

void draw_rules(Canvas& canvas, const std::vector<Rule>& rules, const Frame& frame) {
  const Box& box = frame.box;
  const Lettering small{.size = rule_label_size, .colour = "#555555"};
  std::vector<Pixels> strokes, stems;
  for (const Rule& rule : rules) {
    const Pixel start = rule.vertical ? Pixel{frame.x(rule.at), box.top} : Pixel{box.right, frame.y(rule.at)};
    if (!box.holds(start)) continue;
    strokes.push_back({start, rule.vertical ? Pixel{start.x, box.bottom} : Pixel{box.left, start.y}});
    if (!rule.vertical)
      canvas.text({box.right, start.y - 4}, rule.label, {Lettering::Anchor::end, small.size, small.colour});
  }
  for (const RuleLabel& label : place_rule_labels(rules, frame)) {
    const double baseline = box.top - 4 - rule_label_height * label.row;
    const bool turned = label.left < label.stem;
    stems.push_back({{label.stem, box.top}, {label.stem, baseline - 8}});
    canvas.text({label.stem + (turned ? -3 : 3), baseline}, label.text,
                {turned ? Lettering::Anchor::end : Lettering::Anchor::start, small.size, small.colour});
  }
  const bool crowded = static_cast<double>(strokes.size()) > box.width() / 40;
  canvas.stroke(strokes, {grey, Pen::Dash::dashed, 0.8, crowded ? 0.5 : 1}, R"( class="rules")");
  canvas.stroke(stems, {grey, Pen::Dash::solid, 0.8});
}

void draw_bars(Canvas& canvas, const std::vector<Bars>& sets, const Frame& frame) {
  const double thickness = 0.7 / static_cast<double>(sets.size());
  for (std::size_t set = 0; set < sets.size(); ++set) {
    for (std::size_t i = 0; i < sets[set].values.size(); ++i) {
      const double value = sets[set].values[i], top = static_cast<double>(i) - 0.35 + thickness * set;
      const double end = std::isfinite(frame.x(value)) ? frame.x(value) : frame.x(0);
      const Box bar{frame.x(0), frame.y(top), end, frame.y(top + thickness)};
      canvas.fill(bar, sets[set].colour);
      canvas.text({std::max(bar.left, end) + 4, (bar.top + bar.bottom) / 2 + 3.8},
                  std::isnan(value) ? "no value" : report::readable(value), {.size = 10.5});
    }
  }
}

/// The pixels at which each cell starts, and the last one ends.
Numbers cell_edges(const Numbers& centres, const Scale& scale) {
  Numbers edges{scale.from};
  for (std::size_t i = 1; i < centres.size(); ++i) edges.push_back((scale(centres[i - 1]) + scale(centres[i])) / 2);
  edges.push_back(scale.to);
  return edges;
}

}  // namespace

std::vector<RuleLabel> place_rule_labels(const std::vector<Rule>& rules, const Frame& frame) {
  constexpr int most_rows = 4;
  std::vector<RuleLabel> placed;
  // Labels are placed from right to left, each in a row above any that it would overlap, so no stem crosses a label.
  for (auto rule = rules.rbegin(); rule != rules.rend(); ++rule) {
    const double stem = frame.x(rule->at);
    if (!rule->vertical || rule->label.empty() || !frame.box.holds({stem, frame.box.top})) continue;
    const std::string text = fitted(rule->label, frame.box.width() / 2, rule_label_size);
    const double length = text_length(text, rule_label_size) + 6;
    const double left = stem + length > frame.box.right + 8 ? stem - length : stem;
    RuleLabel label{text, stem, left, left + length, 0};
    const auto spans = [](const RuleLabel& wide, double x) { return x > wide.left + 1 && x < wide.right - 1; };
    const auto clashes = [&](const RuleLabel& other) {
      return other.row == label.row  ? label.left < other.right && other.left < label.right
             : other.row > label.row ? spans(label, other.stem)
                                     : spans(other, stem);
    };
    while (label.row < most_rows && std::ranges::any_of(placed, clashes)) ++label.row;
    const auto repeats = [&](const RuleLabel& other) { return other.text == text && std::abs(other.stem - stem) < 2; };
    if (label.row < most_rows && std::ranges::none_of(placed, repeats)) placed.push_back(label);
  }
  return placed;
}

std::pair<Bounds, Bounds> bounds_of(const Panel& panel) {
  Bounds x{panel.x.log}, y{panel.y.log};
  for (const Line& line : panel.lines) x.include(line.x), y.include(line.y);
  for (const Band& band : panel.bands) x.include(band.x), y.include(band.low), y.include(band.high);
  for (const Dots& dots : panel.dots) x.include(dots.x), y.include(dots.y);
  for (const Bars& bars : panel.bars) x.include(0), x.include(bars.values);
  // Room for the values at the ends of the bars.
  if (!panel.bars.empty()) x.include(x.high + 0.3 * (x.high - x.low));
  if (panel.heat_map) x.include(panel.heat_map->x), y.include(panel.heat_map->y);
  return {x, y};
}

void draw_heat_map(Canvas& canvas, const Grid& grid, const Frame& frame, const Scale& shade) {
  constexpr int shades = 128, missing = shades;
  const Numbers across = cell_edges(grid.x, frame.x), up = cell_edges(grid.y, frame.y);
  const auto shade_at = [&](std::size_t i, std::size_t j) {
    const double share = shade(grid.values[j * grid.x.size() + i]);
    return std::isfinite(share) ? std::clamp(static_cast<int>(share * shades), 0, shades - 1) : missing;
  };
  // One path a shade, and one box for neighbours of the same shade, keep a fine grid small.
  std::vector<std::vector<Pixels>> cells(shades + 1);
  for (std::size_t j = 0; j < grid.y.size(); ++j) {
    for (std::size_t i = 0, end = 0; i < grid.x.size(); i = end) {
      while (end < grid.x.size() && shade_at(end, j) == shade_at(i, j)) ++end;
      cells[shade_at(i, j)].push_back(outline({across[i], up[j + 1], across[end], up[j]}));
    }
  }
  canvas.markup += "<g shape-rendering=\"crispEdges\">\n";
  for (int k = 0; k <= shades; ++k) canvas.fill(cells[k], k == missing ? "#dddddd" : ramp((k + 0.5) / shades));
  canvas.markup += "</g>\n";
}

void draw_marks(Canvas& canvas, const Panel& panel, const Frame& frame, const Format& format) {
  // The frame's corners and the values at them let a program read the curves back.
  canvas.markup += fmt::format(R"(<g class="panel" data-box="{}" data-range="{}")",
                               number_list({frame.box.left, frame.box.bottom, frame.box.right, frame.box.top}, 7),
                               number_list({frame.x.low, frame.y.low, frame.x.high, frame.y.high}, 12));
  if (format.readings && !panel.reading_times.empty()) {
    canvas.markup += fmt::format(R"( data-times="{}")", number_list(panel.reading_times, 10));
    if (const auto& calendar = panel.x.calendar)
      canvas.markup += fmt::format(R"( data-calendar="{} {}")", calendar->first_day, calendar->unit_days);
  }
  canvas.markup += fmt::format(" data-title=\"{}\">\n", report::escaped(panel.title));
  draw_arrows(canvas, panel.arrows, frame);
  for (const Band& band : panel.bands) draw_band(canvas, band, frame);
  draw_bars(canvas, panel.bars, frame);
  for (const Line& line : panel.lines) draw_line(canvas, line, frame, format);
  if (!panel.rules.empty()) draw_rules(canvas, panel.rules, frame);
  for (const Dots& dots : panel.dots) {
    Pixels centres;
    for (std::size_t i = 0; i < dots.x.size(); ++i) {
      if (const Pixel at = frame(dots.x[i], dots.y[i]); frame.box.holds(at)) centres.push_back(at);
    }
    canvas.dots(centres, dots);
  }
  canvas.markup += "</g>\n";
}

}  // namespace epic::chart
