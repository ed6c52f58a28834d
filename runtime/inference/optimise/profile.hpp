// The profile likelihood: how far one coordinate can go, the others following it, before the fit is clearly worse.
#pragma once

#include "runtime/inference/optimise/maximise.hpp"

namespace epic::inference {

struct Profile {
  /// The points along it that fit well enough, from the summit outwards.
  std::vector<Optimum> points;
  /// Whether the fit stays that good as far as it was followed, which is to a factor of a million.
  bool open;
};

/// `side` is 1 or -1. The fit is clearly worse once the objective has fallen by `drop`.
Profile follow_profile(Objective& objective, const Optimum& optimum, std::size_t coordinate, double side,
                       const Subset& followers, double drop);

}  // namespace epic::inference
