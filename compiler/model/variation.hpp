#pragma once

#include "compiler/model/values.hpp"

namespace epic {

/// `initial_values` for many settings of the same knobs: only what depends on them is worked out again.
class Variation {
 public:
  Variation(const Model& model, std::vector<ParameterRef> refs);

  /// `numbers` has one for each knob. The result is valid until the next call.
  const Values& operator()(const double* numbers);
  [[nodiscard]] std::vector<Override> overrides(const double* numbers) const;

  /// Whether `e` reads a knob, or anything derived from one.
  [[nodiscard]] bool affects(Expr e) const;

 private:
  /// Either an assignment to carry out, or a knob to set.
  struct Step {
    const Assignment* assignment;
    std::size_t ref;
  };
  std::vector<ParameterRef> refs_;
  std::unordered_set<const Symbol*> affected_;
  std::vector<Step> steps_;
  std::vector<const Requirement*> requirements_;
  Values values_;
  Evaluator evaluator_;
};

}  // namespace epic
