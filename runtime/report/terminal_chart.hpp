#pragma once

#include <string>
#include <vector>
#include "runtime/report/page.hpp"

namespace epic::report {

struct TerminalChart {
  struct Curve {
    std::string name;
    /// Evenly spaced from `from` to `to`.
    std::vector<double> values;
  };
  std::vector<Curve> curves;
  /// The labels of the two ends and the middle of the time axis.
  std::string from, middle, to;

  /// How many values a curve needs to fill a terminal this wide.
  static std::size_t samples_for(std::size_t width);
  /// In Braille dots with colour; without it, each curve is drawn with a mark of its own.
  [[nodiscard]] std::string draw(const Terminal& terminal) const;
};

}  // namespace epic::report
