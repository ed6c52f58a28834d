// Many runs of one model, a parameter set in each SIMD lane. Smooth stretches run in compiled code; at a stop or a
// switch, a lane's own `OdeSimulation` carries out its events.
#pragma once

#include "runtime/ode/lane_batch.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::simulate {

class Lanes {
 public:
  static bool can_take(const Model& model, const ode::Readings& readings);

  /// `compiled` may be the `code` of another instance, for the same model and readings.
  Lanes(const Model& model, const ode::Readings& readings, const Tolerances& tolerances, const ode::LaneCode* compiled,
        const Context& context);
  [[nodiscard]] const ode::LaneCode& code() const { return batch_.code; }

  /// The finals, and then each peak followed by its time.
  [[nodiscard]] std::size_t result_size() const { return code().final_count + 2 * code().peak_count; }

  /// The values that a set starts from. It may fail.
  using Start = std::function<const Values&(std::size_t set)>;
  /// Fills in the results, set after set. Returns the sets left for CVODE: stiff, failing, or in need of a warning.
  std::vector<std::size_t> solve(std::size_t count, const Start& start, double* results);

 private:
  using Gauge = codegen::StepLayout::Gauge;
  using Mask = ode::LaneBatch::Mask;
  struct Lane {
    std::size_t set = 0, first_attempt = 0;
    std::optional<OdeSimulation> run;
  };

  void load(std::size_t lane, const Values& start);
  void attend(Mask flagged);
  void pass_break(std::size_t lane);
  void resume(std::size_t lane);
  void finish_or_extend(std::size_t lane);
  void finish(std::size_t lane, double time);
  void review();
  void give_up(std::size_t lane);
  void release(std::size_t lane);

  const Model& model_;
  const Context& context_;
  passes::Piecewise piecewise_;
  /// Only where something can break a run into pieces.
  std::optional<events::Dynamics> dynamics_;
  ode::LaneBatch batch_;
  std::array<Lane, ode::LaneBatch::most_lanes> lanes_;
  Mask busy_ = 0, restarted_ = 0;
  std::size_t attempts_ = 0, next_review_ = 0;
  double* results_ = nullptr;
  std::vector<std::size_t> left_over_;
};

}  // namespace epic::simulate
