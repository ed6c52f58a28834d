// Finds the flows that run backwards, for every method and for the moments that an analysis freezes. A rate is itself
// worked out only while one of its tests (see `compiler/epidemic/flow_signs.hpp`) fails.
#pragma once

#include "compiler/codegen/kernel.hpp"
#include "compiler/epidemic/flow_signs.hpp"
#include "compiler/model/values.hpp"

namespace epic::events {

/// Threads can share it. The model must outlive it.
struct FlowSigns {
  explicit FlowSigns(const Model& checked) : model(checked), tests(epidemic::sign_tests(checked)) {}

  const Model& model;
  epidemic::SignTests tests;
  /// The moving tests, for a caller to compile into `kernel`. Without that they are interpreted.
  [[nodiscard]] codegen::KernelSource source() const;
  codegen::Kernel kernel = {};

  /// Whether interval arithmetic shows that no test fails in a run from `start` to `end`.
  [[nodiscard]] bool holds_throughout(const Values& start, double end) const;
  /// A warning for each flow that is negative at `values`, or would be if no compartment were empty.
  [[nodiscard]] Diagnostics at_moment(const Values& values) const;
};

/// Follows one run, and warns once of each flow. A value: a copy goes on as the original would.
class BackwardFlowWatch {
 public:
  explicit BackwardFlowWatch(const FlowSigns& signs) : signs_(&signs) {}

  /// Call it when an event may have set a parameter.
  void forget_parameters() { is_stale_ = true; }
  [[nodiscard]] bool is_idle() const { return !is_stale_ && suspects_.empty() && signs_->tests.moving.empty(); }

  /// Whether a test fails at these values.
  bool has_doubts(const Values& values);

  /// Looks at a step of the run, or at a moment if `from == to`. It may sample anywhere in the step. If the step
  /// `ends_piece`, the conditions at `to` are already those of the next.
  using Sampler = std::function<const Values&(double t)>;
  void watch(double from, double to, const Sampler& sample, Diagnostics& warnings, bool ends_piece = false);

  /// The flows that it has warned of.
  [[nodiscard]] const std::vector<std::size_t>& found() const { return found_; }

 private:
  void test_parameters(const Values& values);
  /// The flows, other than those found, of which a test fails.
  std::vector<std::size_t> doubtful_at(const Values& values);
  /// The warning, if the flow runs backwards at these values.
  std::optional<Diagnostic> examine(std::size_t flow, const Values& values);

  const FlowSigns* signs_;
  bool is_stale_ = true;
  /// The flows of which a fixed test fails.
  std::vector<std::size_t> suspects_, found_;
  /// How often a test has failed while its flow ran forwards, and the looks to leave out for that.
  std::size_t false_alarms_ = 0, rest_ = 0;
  std::vector<double> failures_;
  Evaluator value_;
};

/// Adds those of `found` that are of flows running backwards, unless `warnings` has one for that flow.
void add_backward_flows(Diagnostics& warnings, const Diagnostics& found);

}  // namespace epic::events
