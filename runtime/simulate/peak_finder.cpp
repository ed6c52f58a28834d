#include "runtime/simulate/peak_finder.hpp"

#include <algorithm>
#include <vector>

namespace epic::simulate {
namespace {

/// How far beside a sample to look, as a share of the way to the next: for a plateau, and for the sign of the slope.
constexpr double plateau_probe = 1e-3, slope_probe = 1e-4;

/// When a function that is level at `top` got there, given that it was lower at `before`.
double start_of_plateau(const RealFunction& f, double before, Point top) {
  constexpr int bisections = 50;
  for (int round = 0; round < bisections; ++round) {
    const double middle = (before + top.x) / 2;
    (f(middle) >= top.y ? top.x : before) = middle;
  }
  return top.x;
}

}  // namespace

void PeakFinder::search(double from, double to, const RealFunction& f) {
  const auto parts = static_cast<std::size_t>(std::max(3.0, std::ceil((to - from) / spacing_)));
  std::vector<Point> samples;
  for (std::size_t i = 0; i <= parts; ++i) {
    const double t = i == parts ? to : from + (to - from) * static_cast<double>(i) / static_cast<double>(parts);
    // At the very end, a condition on the time would have changed already, and the parameters not yet.
    samples.push_back({t, f(i == parts ? std::nextafter(to, from) : t)});
  }
  for (std::size_t i = 0; i <= parts; ++i) {
    const Point here = samples[i], left = samples[i ? i - 1 : 0], right = samples[std::min(i + 1, parts)];
    offer(here);
    if (i > 0 && peak.x == here.x && spacing_ < infinity && f(here.x - plateau_probe * (here.x - left.x)) == here.y)
      peak.x = start_of_plateau(f, left.x, here);
    // A sample above its neighbours is refined, if the top near it could beat the peak so far.
    const double rise = here.y - std::min(left.y, right.y);
    if (here.y < left.y || here.y < right.y || !(rise > 0) || here.y + rise < peak.y) continue;
    // At an end of the step, the top lies inside only if the function already falls towards that end.
    const double inward = i == 0 ? right.x - here.x : i == parts ? left.x - here.x : 0;
    if (inward == 0 || f(here.x + slope_probe * inward) > here.y) offer(find_maximum(f, left.x, right.x));
  }
}

}  // namespace epic::simulate
