// The single numbers that `solve`, `sweep` and `compare` ask of a model.
#pragma once

#include "compiler/sema/build.hpp"
#include "runtime/analysis/outbreak.hpp"
#include "runtime/analysis/reproduction.hpp"

namespace epic {

struct Metric {
  enum class Kind { r0, rc, re, growth_rate, attack_rate, peak, peak_time, final };
  Kind kind;
  std::string text;
  /// For the last three kinds: the expression, in `Model::requested`.
  std::size_t request = 0;
  /// For `r0` and `rc`: the moment whose parameters they take, if not the start.
  std::optional<double> at = {};

  [[nodiscard]] bool needs_run() const { return kind >= Kind::peak; }
  [[nodiscard]] bool is_frozen() const { return kind == Kind::r0 || kind == Kind::rc; }
  [[nodiscard]] bool is_of_peak() const { return kind == Kind::peak || kind == Kind::peak_time; }
};

constexpr std::string_view metric_forms = "r0, rc, re, growth_rate, attack_rate, peak(X), peak_time(X) or final(X)";

/// Reads a metric given with `flag`, and adds its expression to the requests.
Metric read_metric(const std::string& flag, const std::string& text, BuildOptions& options);

/// Fails unless the metric is a single number.
void check_metric(const Model& model, const Metric& metric);
/// Fails unless the model has one attack rate.
void check_attack_rate(Transmission& transmission);

/// Works out metrics for any number of parameter sets, compiling once.
class Measurer {
 public:
  Measurer(const Model& model, std::vector<Metric> metrics, Tolerances tolerances = {});

  /// NaN for a metric that does not apply at these values. Fails as a run does.
  std::vector<double> operator()(const std::vector<Override>& overrides);

  /// Those of the last call.
  Diagnostics warnings;

 private:
  void measure_run(const std::vector<Override>& overrides, std::vector<double>& results);
  double measure_transmission(const Metric& metric, const std::vector<Override>& overrides);

  const Model& model_;
  std::vector<Metric> metrics_;
  Tolerances tolerances_;
  Freezer freezer_;
  std::optional<Readout> readout_;
  std::optional<Transmission> transmission_;
  std::optional<OutbreakTracker> tracker_;
};

}  // namespace epic
