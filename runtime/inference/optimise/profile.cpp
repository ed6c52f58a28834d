#include "runtime/inference/optimise/profile.hpp"

#include "runtime/numerics/roots.hpp"

namespace epic::inference {

Profile follow_profile(Objective& objective, const Optimum& optimum, std::size_t coordinate, double side,
                       const Subset& followers, double drop) {
  // exp(14) is a factor of a million. The tolerances give the end of an interval the four digits that are printed.
  constexpr double beyond = 14, longest_step = 3, gain_tolerance = 1e-6, end_tolerance = 1e-4;
  const double origin = optimum.coordinates[coordinate];
  const double farthest = beyond + std::max(0.0, side * (objective.problem.start()[coordinate] - origin));
  Profile profile{{optimum}, false};
  const auto best_at = [&](double distance) {
    Vector start = profile.points.back().coordinates;
    start[coordinate] = origin + side * distance;
    return maximise(objective, start, followers, gain_tolerance);
  };
  // Near an optimum the square root of the drop is linear in the distance, which suits a root finder.
  const auto excess = [&](const Optimum& point) {
    return std::sqrt(std::max(optimum.log_density - point.log_density, 0.0)) - std::sqrt(drop);
  };
  for (double distance = 0, step = 1; distance < farthest; step = std::min(step + 1, longest_step)) {
    const Optimum next = best_at(distance + step);
    if (excess(next) > 0) {
      const double end =
          find_root([&](double x) { return excess(best_at(x)); }, {distance, excess(profile.points.back())},
                    {distance + step, excess(next)}, end_tolerance);
      if (const Optimum last = best_at(end); last.log_density > -infinity) {
        profile.points.push_back(last);
        profile.is_sure = last.converged;
      }
      return profile;
    }
    profile.points.push_back(next);
    distance += step;
  }
  profile.open = true;
  return profile;
}

}  // namespace epic::inference
