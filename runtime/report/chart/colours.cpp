#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/report/chart/chart.hpp"

namespace epic::chart {
namespace {

/// The palette of Okabe and Ito (2008) without its yellow, which is too faint as a line on white.
constexpr std::array okabe_ito{"#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#333333"};

constexpr std::array<unsigned, 9> viridis{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                          0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};

}  // namespace

std::string colour(std::size_t index) { return okabe_ito[index % okabe_ito.size()]; }

std::string ramp(double share) {
  const double place = std::clamp(share, 0.0, 1.0) * (viridis.size() - 1);
  const auto below = std::min(static_cast<std::size_t>(place), viridis.size() - 2);
  const auto channel = [&](unsigned shift) {
    return std::lround(std::lerp(viridis[below] >> shift & 255U, viridis[below + 1] >> shift & 255U,
                                 place - static_cast<double>(below)));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", channel(16), channel(8), channel(0));
}

Pen pen(std::size_t index, std::size_t count, bool ordered) {
  if (count > (ordered ? 1 : 3) * okabe_ito.size()) {
    // The last tenth of the ramp is too light for a line.
    return {ramp(0.9 * static_cast<double>(index) / static_cast<double>(count - 1)), Pen::Dash::solid,
            count > 30 ? 0.8 : 1.4};
  }
  return {colour(index), static_cast<Pen::Dash>(index / okabe_ito.size() % 3)};
}

}  // namespace epic::chart
