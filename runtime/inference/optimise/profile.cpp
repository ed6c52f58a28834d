#include "runtime/inference/optimise/profile.hpp"

#include "runtime/numerics/roots.hpp"

namespace epic::inference {

Profile follow_profile(Objective& objective, const Optimum& optimum, std::size_t coordinate, double side,
                       const Subset& followers, double drop) {
  constexpr double beyond = 14, longest_stride = 3;
  const double origin = optimum.coordinates[coordinate];
  const double farthest = beyond + std::max(0.0, side * (objective.problem.start()[coordinate] - origin));
  Profile profile{{optimum}, false};
  const auto best_at = [&](double distance) {
    Vector start = profile.points.back().coordinates;
    start[coordinate] = origin + side * distance;
    return maximise(objective, start, followers, 1e-6);
  };
  // Near a summit the root of the fall is a straight line, which suits a root finder.
  const auto excess = [&](const Optimum& point) {
    return std::sqrt(std::max(optimum.height - point.height, 0.0)) - std::sqrt(drop);
  };
  for (double distance = 0, stride = 1; distance < farthest; stride = std::min(stride + 1, longest_stride)) {
    const Optimum next = best_at(distance + stride);
    if (excess(next) > 0) {
      const double end = find_root([&](double x) { return excess(best_at(x)); },
                                   {distance, excess(profile.points.back())}, {distance + stride, excess(next)}, 1e-4);
      if (const Optimum last = best_at(end); last.height > -infinity) profile.points.push_back(last);
      return profile;
    }
    profile.points.push_back(next);
    distance += stride;
  }
  profile.open = true;
  return profile;
}

}  // namespace epic::inference
