#include "runtime/inference/outcomes.hpp"

#include "runtime/analysis/measurer.hpp"

namespace epic::inference {

Outcomes::Outcomes(const Model& written, Objective& objective) : objective_(objective) {
  for (const Unknown& unknown : objective.problem.unknowns.list) names.push_back(unknown.name);
  try {
    measurer_ = std::make_unique<analysis::Measurer>(written, std::vector<Measure>{{Measure::Kind::r0}}, std::nullopt,
                                                     Tolerances{}, Method{}, objective.problem.context);
    names.emplace_back("R0");
  } catch (const Failure&) {
    // Any model can be fitted, epidemic or not; `analyze` says why this one has no R0.
    measurer_.reset();
  }
}

Outcomes::~Outcomes() = default;

Vector Outcomes::at(const Vector& coordinates) {
  objective_.problem.context.check_stop();
  Vector values = objective_.estimates(coordinates);
  if (!measurer_) return values;
  try {
    values.push_back((*measurer_)(overrides(values))[0]);
  } catch (const Failure&) {
    values.push_back(std::nan(""));
  }
  return values;
}

Diagnostics Outcomes::warnings_at(const std::vector<Override>& values) {
  if (!measurer_) return {};
  try {
    (*measurer_)(values);
  } catch (const Failure&) {
    return {};
  }
  return measurer_->warnings;
}

std::vector<Range> Outcomes::ranges(const Vector& coordinates) {
  std::vector<Range> all = objective_.ranges(coordinates);
  all.resize(names.size(), {0, infinity});
  return all;
}

std::vector<Override> Outcomes::overrides(const Vector& values) const {
  std::vector<Override> all;
  for (const Unknown& unknown : objective_.problem.unknowns.list) all.push_back({unknown.ref, values[all.size()]});
  return all;
}

}  // namespace epic::inference
