// The profile likelihood of one coordinate, maximised over the others (Raue et al. 2009).
#pragma once

#include "runtime/inference/optimise/maximise.hpp"

namespace epic::inference {

struct Profile {
  /// The points along it that fit well enough, from the optimum outwards.
  std::vector<Optimum> points;
  /// Whether the fit stays that good as far as it was followed, which is to a factor of a million.
  bool open;
  /// False if the search at its end did not converge, so that the true end may lie further out.
  bool is_sure = true;
};

/// `side` is 1 or -1. It maximises over the `followers`, and ends where the objective has fallen by `drop`.
Profile follow_profile(Objective& objective, const Optimum& optimum, std::size_t coordinate, double side,
                       const Subset& followers, double drop);

}  // namespace epic::inference
