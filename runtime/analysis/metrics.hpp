// The single numbers that `solve`, `sweep` and `compare` ask of a model.
#pragma once

#include "compiler/sema/build.hpp"
#include "runtime/analysis/outbreak.hpp"
#include "runtime/analysis/periodic_threshold.hpp"
#include "runtime/analysis/reproduction.hpp"

namespace epic::analysis {

struct Metric {
  enum class Kind { r0, rc, rc_periodic, re, growth_rate, attack_rate, peak, peak_time, final };
  Kind kind;
  std::string text;
  /// For the last three kinds: the expression, in `Model::requested`.
  std::size_t request = 0;
  /// For `r0` and `rc`, and `rc_periodic` where it is `rc`: the moment whose parameters they take, if not the start.
  std::optional<double> at = {};

  [[nodiscard]] bool needs_run() const { return kind >= Kind::peak; }
  [[nodiscard]] bool is_frozen() const { return kind == Kind::r0 || kind == Kind::rc; }
  [[nodiscard]] bool is_of_peak() const { return kind == Kind::peak || kind == Kind::peak_time; }
};

constexpr std::string_view metric_forms =
    "r0, rc, rc_periodic, re, growth_rate, attack_rate, peak(X), peak_time(X) or final(X)";

/// Reads a metric given as the option `name`, and adds its expression to the requests.
Metric read_metric(std::string_view name, const std::string& text, sema::BuildOptions& options);

/// Fails unless the metric is a single number.
void check_metric(const Model& model, const Metric& metric);
/// Fails unless the model has one attack rate.
void check_attack_rate(Transmission& transmission);

/// Works out metrics for any number of parameter sets and runs, by any method, compiling once. Reproduction numbers and
/// growth rates belong to the model, whatever the method.
class Measurer {
 public:
  Measurer(const Model& model, std::vector<Metric> metrics, Tolerances tolerances, const Method& method,
           const Context& context);

  /// `run` counts from 0, and is the one that `epic run` numbers one higher. NaN for a metric that does not apply, such
  /// as the attack rate of an infection that persists. Fails as a run does.
  std::vector<double> operator()(const std::vector<Override>& overrides, std::uint64_t run = 0);

  /// Those of the last call.
  Diagnostics warnings;

 private:
  void measure_run(std::vector<double>& results);
  double measure_transmission(const Metric& metric, const std::vector<Override>& overrides);
  double measure_frozen(Metric::Kind kind, const Values& start);
  std::optional<double> measure_periodic(const Values& start);
  void warn_if_recurring(const std::vector<Override>& overrides);
  double attack_rate_of_jumps(const Values& start);

  const Model& model_;
  std::vector<Metric> metrics_;
  Tolerances tolerances_;
  Method method_;
  const Context& context_;
  Freezer freezer_;
  std::optional<Transmission> transmission_;
  std::optional<events::FlowSigns> signs_;
  std::optional<PeriodicThreshold> periodic_;
  /// A cache, for the many runs of one set: the last initial values, and what `periodic_` made of them.
  Values periodic_start_;
  std::optional<PeriodicNumber> periodic_number_;
  /// For the attack rate: a continuous run is followed apart, and a jump process counts infections as it goes.
  std::optional<OutbreakTracker> tracker_;
  std::optional<passes::FlowCounters> counters_;
  std::optional<epidemic::PassingChanges> changes_;
  /// Why the last call found none, if it did not.
  std::optional<Diagnostic> no_attack_rate_;
  std::optional<Readout> readout_;
  std::unique_ptr<simulate::Simulation> simulation_;
};

}  // namespace epic::analysis
