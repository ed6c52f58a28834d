#include "runtime/report/terminal_chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include "compiler/support/wording.hpp"
#include "runtime/report/page.hpp"

namespace epic::report {
namespace {

constexpr std::size_t margin = 14;
/// The nearest of a terminal's 256 colours to a colour-blind-safe palette (Okabe & Ito 2008).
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

/// A share by which the solver's error may pass zero or a round number without widening an axis.
constexpr double axis_slack = 1e-6;

/// The next round number at or beyond `x`, away from zero.
double rounded_out(double x) {
  if (x == 0) return 0;
  const double unit = std::pow(10, std::floor(std::log10(std::abs(x)))) / 5;
  return std::copysign(std::ceil(std::abs(x) / unit - axis_slack) * unit, x);
}

/// The `chosen` curves against one axis. A cell has one colour, so later ones cover earlier ones.
std::string panel(const std::vector<TerminalChart::Curve>& curves, std::span<const std::size_t> chosen,
                  std::size_t columns, std::size_t height, bool colour) {
  double low = 0, high = 0;
  for (const std::size_t c : chosen) {
    for (const double y : curves[c].values) {
      if (std::isfinite(y)) low = std::min(low, y), high = std::max(high, y);
    }
  }
  low = low > -axis_slack * high ? 0 : rounded_out(low);
  high = high == low ? 1 : rounded_out(high);
  std::vector<Cell> cells(columns * height);
  const auto levels = static_cast<long>(4 * height - 1);
  const auto level_of = [&](double y) {
    return std::clamp(std::lround((high - y) / (high - low) * static_cast<double>(levels)), 0L, levels);
  };
  for (const std::size_t c : chosen) {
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
    const double share = static_cast<double>(row) / static_cast<double>(height - 1);
    out += fmt::format("{:>{}} {}", labelled ? readable(high - (high - low) * share) : "", margin - 1,
                       labelled ? "┤" : "│");
    for (std::size_t column = 0; column < columns; ++column) out += glyph(cells[row * columns + column], colour);
    out.erase(out.find_last_not_of(' ') + 1);
    out += "\n";
  }
  return out + fmt::format("{:{}}└{:─<{}}\n", "", margin, "", columns);
}

std::string legend(const std::vector<TerminalChart::Curve>& curves, std::vector<std::size_t> chosen,
                   std::size_t columns, bool colour) {
  std::ranges::sort(chosen);
  std::string out;
  std::size_t used = 0;
  for (const std::size_t c : chosen) {
    const std::string name = printable(curves[c].name);
    if (used > 0 && used + text_width(name) + 6 > columns) out += "\n", used = 0;
    out += std::string(used == 0 ? margin + 1 : 3, ' ');
    out += colour ? painted("━━", c) : std::string(2, curve_marks[c % curve_marks.size()]);
    out += " " + name;
    used += text_width(name) + 6;
  }
  return out + "\n";
}

}  // namespace

std::size_t TerminalChart::samples_for(std::size_t width) { return 2 * (width - margin - 2); }

std::string TerminalChart::draw(const Terminal& terminal) const {
  const std::size_t width = terminal.width;
  const bool colour = terminal.colour;
  const std::size_t columns = samples_for(width) / 2;
  std::vector<double> tops(curves.size());
  for (std::size_t c = 0; c < curves.size(); ++c) {
    for (const double y : curves[c].values) tops[c] = std::isfinite(y) ? std::max(tops[c], std::abs(y)) : tops[c];
  }
  std::vector<std::size_t> order(curves.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(), [&](std::size_t c) { return tops[c]; });
  // The infected are often too few to see beside everyone else, and then get an axis of their own.
  auto split = order.end();
  double widest = 5;
  for (std::size_t k = 1; k < order.size() && tops[order[k]] > 0; ++k) {
    const double gap = std::min(tops[order[k - 1]] / tops[order[k]], 50.0);
    if (gap > widest) widest = gap, split = order.begin() + static_cast<std::ptrdiff_t>(k);
  }
  const std::vector<std::size_t> upper(order.begin(), split), lower(split, order.end());
  const std::string times = fmt::format("{:{}}{:<{}}{:^{}}{:>{}}\n", "", margin + 1, from, columns / 3, middle,
                                        columns - 2 * (columns / 3), to, columns / 3);
  if (lower.empty()) return panel(curves, upper, columns, 15, colour) + times + legend(curves, upper, columns, colour);
  return panel(curves, upper, columns, 7, colour) + legend(curves, upper, columns, colour) + "\n" +
         panel(curves, lower, columns, 9, colour) + times + legend(curves, lower, columns, colour);
}

}  // namespace epic::report
