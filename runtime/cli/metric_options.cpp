#include "runtime/cli/metric_options.hpp"

#include "compiler/support/limits.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/ensemble_options.hpp"

namespace epic::cli {

Options metric_options() {
  Options method = ensemble_options();
  method[0].help = "cvode, discrete (difference equations), ssa (exact stochastic) or tau (binomial)";
  return Options{{"--metric", "METRIC", std::string(metric_forms), Option::Kind::repeated}, moment_option()} + method +
         Options{{"--runs", "N", "With ssa or tau: give the mean of this many paths"}} + tolerance_options();
}

std::vector<Metric> metrics_of(const Arguments& arguments, BuildOptions& options) {
  std::vector<Metric> metrics;
  for (const std::string& text : arguments.all("--metric")) {
    Metric metric = read_metric("--metric", text, options);
    if (std::ranges::count(metrics, metric.text, &Metric::text) > 0)
      fail(Code::usage, {}, fmt::format("the metric `{}` is given twice", metric.text));
    metrics.push_back(std::move(metric));
  }
  if (metrics.empty()) fail(Code::usage, {}, "--metric is required", "as in --metric r0 --metric 'peak(I)'");
  return metrics;
}

void freeze_metrics(std::span<Metric> metrics, const Arguments& arguments, const Timeline& timeline) {
  const std::optional<double> at = moment_of(arguments, timeline);
  if (at && std::ranges::none_of(metrics, &Metric::is_frozen))
    fail(Code::usage, {}, "--at is for the metrics r0 and rc", "the state at a time is `final(X)` with --until");
  for (Metric& metric : metrics) metric.at = metric.is_frozen() ? at : std::nullopt;
}

EnsemblePlan plan_of(const Arguments& arguments, std::vector<Metric> metrics, const Timeline& timeline) {
  const Method method = method_of(arguments, timeline);
  const auto runs = count_of(arguments, "--runs", limits::rows);
  if (runs && !method.is_random())
    fail(Code::usage, {}, fmt::format("every run of `{}` is the same", method.name()),
         "--runs needs --method ssa or tau");
  freeze_metrics(metrics, arguments, timeline);
  return {std::move(metrics), method, tolerances_of(arguments), false, runs.value_or(1)};
}

std::vector<std::string> metric_names(const std::vector<Metric>& metrics) {
  std::vector<std::string> names;
  names.reserve(metrics.size());
  for (const Metric& metric : metrics) names.push_back(metric.text);
  return names;
}

}  // namespace epic::cli
