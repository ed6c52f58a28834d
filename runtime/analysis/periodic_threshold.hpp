// The reproduction number of a model that repeats (Bacaër & Guernaoui 2006; Wang & Zhao 2008): the factor by which F
// must be divided for a few cases neither to grow nor to dwindle, from one period of the disease-free orbit to the
// next.
#pragma once

#include "compiler/epidemic/repetition.hpp"
#include "runtime/analysis/transmission.hpp"

namespace epic::analysis {

class InvasionRun;

struct PeriodicNumber {
  /// The number is not known more closely than this share of it.
  static constexpr double error = 1e-6;

  /// NaN if there is an obstacle.
  double number = std::nan("");
  /// Empty if the rules keep changing, but do not repeat.
  std::optional<double> period = {};
  std::string obstacle = {};
  /// Whether a population that grows or shrinks without end is taken at its initial size.
  bool in_proportion = false;
  /// Of flows that run backwards along the orbit.
  Diagnostics warnings = {};
};

/// For any number of parameter sets, on one thread. It compiles once, when it first meets a set that repeats.
class PeriodicThreshold {
 public:
  /// All three must outlive it.
  PeriodicThreshold(const Model& model, Transmission& transmission, const Context& context);
  ~PeriodicThreshold();
  PeriodicThreshold(const PeriodicThreshold&) = delete;
  PeriodicThreshold& operator=(const PeriodicThreshold&) = delete;

  /// False if `recurs` is, whatever the values.
  [[nodiscard]] bool may_recur() const { return may_recur_; }
  /// Whether waves or events come back for ever with these values. It takes no run.
  bool recurs(const Values& start);

  /// `seeded` leaves out the strains and strata that the initial cases do not lead to.
  enum class Among { all, seeded };
  /// From the initial values of a run, once its passing changes are over. Nothing if the rules are then constant, so
  /// that `rc` is the threshold.
  std::optional<PeriodicNumber> operator()(const Values& start, Among among = Among::all);

 private:
  /// Fills in `result`, or fails with the obstacle. False if the rules turn out to become constant.
  bool work_out(const Values& start, epidemic::Schedule schedule, Among among, PeriodicNumber& result);

  const Model& model_;
  Transmission& transmission_;
  const Context& context_;
  epidemic::Repetition repetition_;
  bool may_recur_;
  std::unique_ptr<InvasionRun> run_;
};

}  // namespace epic::analysis
