// Where the model and the data disagree, said in their own terms.
#pragma once

#include "runtime/inference/likelihood/objective.hpp"

namespace epic::inference {

struct Fit;

/// For a model that gives the data zero likelihood at its own values and at all that were tried: fails with the reason.
[[noreturn]] void explain_impossible_start(const Problem& problem);

/// At the best fit: warns of residuals that are overdispersed or autocorrelated, which the intervals ignore.
void check_residuals(Objective& objective, const Vector& optimum, Diagnostics& warnings);

/// Warns of an estimate that one of the model's requirements holds back, such as that a standard deviation is at most
/// the mean.
void check_requirements(const Model& model, const Fit& fit, const Context& context, Diagnostics& warnings);

/// Warns of the flows that run backwards at the estimate, between the start and `end`.
void check_flows(const Model& model, const std::vector<Override>& estimate, double end, const Context& context,
                 Diagnostics& warnings);

}  // namespace epic::inference
