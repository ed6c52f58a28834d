#include "runtime/report/chart/canvas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "runtime/report/markup.hpp"

namespace epic::chart {
namespace {

/// Paths hold most of a figure's bytes, and the live page draws one for every move of a slider.
void append_pixels(std::string& out, double value) {
  const long hundredths = std::lround(std::abs(value) * 100);
  if (value < 0 && hundredths > 0) out += '-';
  std::array<char, 24> digits{};
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), hundredths / 100).ptr);
  if (hundredths % 100) out += {'.', static_cast<char>('0' + hundredths / 10 % 10)};
  if (hundredths % 10) out += static_cast<char>('0' + hundredths % 10);
}

/// Line clipping (Liang & Barsky 1984): the shares of the way from `a` to `b` between which it is in the box.
std::optional<std::pair<double, double>> stretch_inside(Pixel a, Pixel b, const Box& box) {
  double enters = 0, leaves = 1;
  const auto narrow = [&](double start, double change, double low, double high) {
    if (change == 0) return start >= low && start <= high;
    const double one = (low - start) / change, other = (high - start) / change;
    enters = std::max(enters, std::min(one, other)), leaves = std::min(leaves, std::max(one, other));
    return enters <= leaves;
  };
  if (!narrow(a.x, b.x - a.x, box.left - 0.5, box.right + 0.5) ||
      !narrow(a.y, b.y - a.y, box.top - 0.5, box.bottom + 0.5))
    return std::nullopt;
  return std::pair(enters, leaves);
}

double squared_distance(Pixel p, Pixel a, Pixel b) {
  const double dx = b.x - a.x, dy = b.y - a.y, px = p.x - a.x, py = p.y - a.y, length = dx * dx + dy * dy;
  const double share = length > 0 ? std::clamp((px * dx + py * dy) / length, 0.0, 1.0) : 0;
  return (px - share * dx) * (px - share * dx) + (py - share * dy) * (py - share * dy);
}

/// Line simplification (Douglas & Peucker 1973). Adds the points after `first` that are needed, up to `last`.
void thin(const Pixel* first, const Pixel* last, Pixels& kept) {
  constexpr double unseen = 0.04;
  const Pixel* farthest = nullptr;
  double most = unseen * unseen;
  for (const Pixel* p = first + 1; p < last; ++p) {
    if (const double distance = squared_distance(*p, *first, *last); distance > most) most = distance, farthest = p;
  }
  if (!farthest) return kept.push_back(*last);
  thin(first, farthest, kept);
  thin(farthest, last, kept);
}

Pixels thinned(const Pixels& path) {
  // Simplifying a bounded number of points at a time limits the recursion depth and the quadratic worst case.
  constexpr std::size_t stretch = 256;
  Pixels kept{path[0]};
  for (std::size_t i = 0; i + 1 < path.size(); i += stretch)
    thin(&path[i], &path[std::min(i + stretch, path.size() - 1)], kept);
  return kept;
}

}  // namespace

double text_length(std::string_view text, double size) {
  double ems = 0;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    ems += byte >= 0xE3                                    ? 1.0
           : byte >= 0xC0                                  ? 0.7
           : byte >= 0x80                                  ? 0
           : std::string_view(" .,:;'|!iljI").find(c) < 20 ? 0.31
           : std::string_view("()[]/-ftr").find(c) < 20    ? 0.4
           : std::string_view("mwMW%@").find(c) < 20       ? 0.95
           : std::isupper(byte) || std::ispunct(byte)      ? 0.72
                                                           : 0.62;
  }
  return ems * size;
}

std::string fitted(const std::string& text, double width, double size) {
  std::string cut = report::shortened(text, 400);
  for (std::size_t most = text_width(cut); most > 1 && text_length(cut, size) > width;)
    cut = report::shortened(cut, --most);
  return cut;
}

std::vector<std::string> wrapped_lines(const std::string& text, double width, double size) {
  std::vector<std::string> lines;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find(' ', start), text.size());
    const std::string word = text.substr(start, end - start);
    if (!lines.empty() && text_length(lines.back() + " " + word, size) <= width) {
      lines.back() += " " + word;
    } else {
      lines.push_back(word);
    }
  }
  return lines;
}

std::vector<Pixels> visible_parts(const Pixels& path, const Box& box) {
  std::vector<Pixels> parts;
  bool joined = false;
  const auto has_place = [&](std::size_t i) { return i < path.size() && std::isfinite(path[i].x + path[i].y); };
  for (std::size_t i = 0; i < path.size(); ++i) {
    // A point between two gaps is a segment of no length, which a round cap shows as a dot.
    const Pixel a = path[i], b = has_place(i + 1) ? path[i + 1] : a;
    const bool drawn = has_place(i) && (has_place(i + 1) || !has_place(i - 1));
    const auto inside = drawn ? stretch_inside(a, b, box) : std::nullopt;
    const auto at = [&](double share) { return Pixel{std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share)}; };
    if (inside && !joined) parts.push_back({at(inside->first)});
    if (inside) parts.back().push_back(at(inside->second));
    joined = inside && inside->second == 1;
  }
  std::ranges::transform(parts, parts.begin(), thinned);
  return parts;
}

Pixels outline(const Box& box) {
  return {{box.left, box.top}, {box.right, box.top}, {box.right, box.bottom}, {box.left, box.bottom}};
}

void Canvas::text(Pixel at, std::string_view text, const Lettering& style, std::string_view exponent) {
  if (text.empty()) return;
  markup += style.upright ? fmt::format(R"(<text x="{:.1f}" y="{:.1f}")", at.x, at.y)
                          : fmt::format(R"-(<text transform="translate({:.1f} {:.1f}) rotate(-90)")-", at.x, at.y);
  if (style.anchor != Lettering::Anchor::start)
    markup += style.anchor == Lettering::Anchor::end ? R"( text-anchor="end")" : R"( text-anchor="middle")";
  if (style.bold) markup += R"( font-weight="bold")";
  markup += fmt::format(R"( font-size="{}" fill="{}">{})", style.size, style.colour, report::escaped(text));
  if (!exponent.empty())
    markup += fmt::format(R"(<tspan dy="-5" font-size="8.5">{}</tspan>)", report::escaped(exponent));
  markup += "</text>\n";
}

void Canvas::path_data(const std::vector<Pixels>& parts, bool closed) {
  markup += "<path d=\"";
  for (const Pixels& part : parts) {
    for (const Pixel& p : part) {
      markup += &p == part.data() ? 'M' : ' ';
      append_pixels(markup, p.x);
      markup += ',';
      append_pixels(markup, p.y);
    }
    if (closed) markup += 'Z';
  }
  markup += '"';
}

void Canvas::stroke(const std::vector<Pixels>& parts, const Pen& pen, std::string_view attributes) {
  if (parts.empty() && attributes.empty()) return;
  path_data(parts, false);
  markup += fmt::format(R"( fill="none" stroke="{}" stroke-width="{}")", pen.colour, pen.width);
  // Round caps lengthen each dash by the pen's width.
  if (pen.dash != Pen::Dash::solid) {
    markup +=
        fmt::format(R"( stroke-dasharray="{} {:.1f}")", pen.dash == Pen::Dash::dashed ? 4.5 : 0.2, 2 + 1.6 * pen.width);
  }
  if (pen.opacity < 1) markup += fmt::format(R"( stroke-opacity="{:.2f}")", pen.opacity);
  (markup += attributes) += "/>\n";
}

void Canvas::fill(const std::vector<Pixels>& outlines, const std::string& colour, double opacity) {
  if (outlines.empty()) return;
  path_data(outlines, true);
  markup += fmt::format(R"( fill="{}"{}/>)", colour, opacity < 1 ? fmt::format(R"( opacity="{:.2f}")", opacity) : "");
  markup += '\n';
}

void Canvas::fill(const Box& box, const std::string& colour, double opacity) {
  fill(std::vector<Pixels>{outline(box)}, colour, opacity);
}

void Canvas::dots(const Pixels& centres, const Dots& style) {
  const double r = style.radius;
  markup += style.mark == Dots::Mark::open
                ? fmt::format(R"(<g fill="#fff" stroke="{}" stroke-width="1.5">)", style.colour)
                : fmt::format(R"(<g fill="{}" fill-opacity="{:.2f}">)", style.colour, style.opacity);
  for (const auto [x, y] : centres) {
    if (style.mark == Dots::Mark::square) {
      fill(Box{x - r, y - r, x + r, y + r}, style.colour);
    } else if (style.mark == Dots::Mark::diamond) {
      fill(std::vector<Pixels>{Pixels{{x - 1.4 * r, y}, {x, y - 1.4 * r}, {x + 1.4 * r, y}, {x, y + 1.4 * r}}},
           style.colour);
    } else {
      markup += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", x, y, r);
    }
  }
  markup += "</g>\n";
}

}  // namespace epic::chart
