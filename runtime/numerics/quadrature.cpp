#include "runtime/numerics/quadrature.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace epic::inline numerics {
namespace {

/// On [-1, 1]: the four-point Gauss–Lobatto rule, and its Kronrod extension.
struct LobattoNode {
  double x, lobatto, kronrod;
};
constexpr double outer_node = 0.816496580927726033, inner_node = 0.447213595499957939;  // √(2/3) and 1/√5
constexpr std::array<LobattoNode, 7> lobatto_nodes{{{-1, 1.0 / 6, 11.0 / 210},
                                                    {-outer_node, 0, 72.0 / 245},
                                                    {-inner_node, 5.0 / 6, 125.0 / 294},
                                                    {0, 0, 16.0 / 35},
                                                    {inner_node, 5.0 / 6, 125.0 / 294},
                                                    {outer_node, 0, 72.0 / 245},
                                                    {1, 1.0 / 6, 11.0 / 210}}};

/// A jump takes about 35 halvings. This allows for a dozen in one interval, and ends the work on a function that is
/// only rounding noise.
constexpr std::size_t most_halvings = 500;

}  // namespace

RunningIntegrals::Part RunningIntegrals::estimate(double from, double to, const Functions& functions) const {
  std::vector<double> values(sums.size());
  Part part{from, to, values, values, values};
  const double half = (to - from) / 2;
  for (const LobattoNode& node : lobatto_nodes) {
    functions(node.x == -1  ? std::nextafter(from, to)
              : node.x == 1 ? std::nextafter(to, from)
                            : from + half * (1 + node.x),
              values.data());
    for (std::size_t i = 0; i < values.size(); ++i) {
      part.sums[i] += half * node.kronrod * values[i];
      part.masses[i] += half * node.kronrod * std::abs(values[i]);
      part.errors[i] += half * (node.kronrod - node.lobatto) * values[i];
    }
  }
  return part;
}

void RunningIntegrals::add(double from, double to, const Functions& functions) {
  if (!(to > from)) return;
  std::vector<Part> parts{estimate(from, to, functions)};
  std::vector<double> allowed(sums.size());
  for (std::size_t i = 0; i < allowed.size(); ++i)
    allowed[i] = tolerance_ * std::max(parts[0].masses[i], length_ > 0 ? masses_[i] * (to - from) / length_ : 0);
  // A function without a value has no error to reduce.
  const auto badness = [&](const Part& part) {
    double worst = 0;
    for (std::size_t i = 0; i < allowed.size(); ++i) worst = std::fmax(worst, std::abs(part.errors[i]) / allowed[i]);
    return worst;
  };
  for (std::size_t halvings = 0; halvings < most_halvings; ++halvings) {
    Part& worst = *std::ranges::max_element(parts, {}, badness);
    const double middle = std::midpoint(worst.from, worst.to), end = worst.to;
    if (badness(worst) <= 1 || middle <= worst.from || middle >= end) break;
    worst = estimate(worst.from, middle, functions);
    parts.push_back(estimate(middle, end, functions));
  }
  for (const Part& part : parts) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += part.sums[i], masses_[i] += part.masses[i];
  }
  length_ += to - from;
}

}  // namespace epic::inline numerics
