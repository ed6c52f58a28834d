#include "runtime/report/terminal_chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "compiler/diagnostics/wording.hpp"
#include "runtime/analysis/matrix.hpp"
#include "runtime/report/page.hpp"

namespace epic {
namespace {

constexpr std::size_t margin = 14, height = 15;
/// The nearest of a terminal's 256 colours to Okabe and Ito's, which the colour-blind can tell apart.
constexpr std::array<int, 8> colours{32, 202, 36, 175, 214, 117, 227, 245};
constexpr std::string_view curve_marks = "*o+x#~=%";

struct Cell {
  unsigned dots = 0;
  std::size_t curve = 0;
};

std::string painted(const std::string& text, std::size_t curve) {
  return fmt::format("\x1b[38;5;{}m{}\x1b[0m", colours[curve % colours.size()], text);
}

std::string glyph(const Cell& cell, bool colour) {
  if (!cell.dots) return " ";
  if (!colour) return {curve_marks[cell.curve % curve_marks.size()]};
  return painted({'\xE2', static_cast<char>(0xA0U | cell.dots >> 6U), static_cast<char>(0x80U | (cell.dots & 0x3FU))},
                 cell.curve);
}

/// The next round number at or beyond `x`, away from zero.
double rounded_out(double x) {
  if (x == 0) return 0;
  const double unit = std::pow(10, std::floor(std::log10(std::abs(x)))) / 5;
  return std::copysign(std::ceil(std::abs(x) / unit - 1e-6) * unit, x);
}

}  // namespace

std::size_t TerminalChart::samples_for(std::size_t width) { return 2 * (width - margin - 2); }

std::string TerminalChart::draw(std::size_t width, bool colour) const {
  double low = 0, high = 0;
  for (const Curve& curve : curves) {
    for (const double y : curve.values) {
      if (std::isfinite(y)) low = std::min(low, y), high = std::max(high, y);
    }
  }
  low = low > -1e-6 * high ? 0 : rounded_out(low);
  high = high == low ? 1 : rounded_out(high);
  const std::size_t columns = samples_for(width) / 2;
  std::vector<Cell> cells(columns * height);
  const auto level_of = [&](double y) {
    return std::clamp(std::lround((high - y) / (high - low) * (4 * height - 1)), 0L, static_cast<long>(4 * height - 1));
  };
  // A cell has one colour, so the curves that are easiest to lose are drawn last.
  std::vector<std::size_t> order(curves.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(), [&](std::size_t c) { return largest_magnitude(curves[c].values); });
  for (const std::size_t c : order) {
    const std::vector<double>& ys = curves[c].values;
    for (std::size_t x = 0; x < std::min(ys.size(), 2 * columns); ++x) {
      if (!std::isfinite(ys[x])) continue;
      const long here = level_of(ys[x]), before = x > 0 && std::isfinite(ys[x - 1]) ? level_of(ys[x - 1]) : here;
      for (long level = std::min(here, before + 1); level <= std::max(here, before - 1); ++level) {
        constexpr std::array<std::array<unsigned, 2>, 4> bits{{{1, 8}, {2, 16}, {4, 32}, {64, 128}}};
        Cell& cell = cells[static_cast<std::size_t>(level) / 4 * columns + x / 2];
        cell = {cell.dots | bits[level % 4][x % 2], c};
      }
    }
  }

  std::string out;
  for (std::size_t row = 0; row < height; ++row) {
    const bool labelled = row % (height / 2) == 0;
    const std::string label = labelled ? readable(high - (high - low) * static_cast<double>(row) / (height - 1)) : "";
    out += fmt::format("{:>{}} {}", label, margin - 1, labelled ? "┤" : "│");
    for (std::size_t column = 0; column < columns; ++column) out += glyph(cells[row * columns + column], colour);
    out += "\n";
  }
  out += fmt::format("{:{}}└{:─<{}}\n{:{}}", "", margin, "", columns, "", margin + 1);
  out += fmt::format("{:<{}}{:^{}}{:>{}}\n{:{}}", from, columns / 3, middle, columns - 2 * (columns / 3), to,
                     columns / 3, "", margin + 1);
  for (std::size_t c = 0; c < curves.size(); ++c) {
    out += (colour ? painted("━━", c) : std::string(2, curve_marks[c % curve_marks.size()])) + " " +
           printable(curves[c].name) + "   ";
  }
  return out + "\n";
}

}  // namespace epic
