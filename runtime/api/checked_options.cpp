#include "runtime/api/checked_options.hpp"

#include "compiler/support/limits.hpp"

namespace epic::api {

const SourcePtr& source_of(const LoadedModel& model) {
  if (!model.source) fail(Code::usage, {}, "no model has been loaded", "make one with `load` or `load_text`");
  return model.source;
}

sema::BuildOptions build_options(const ModelOptions& options) {
  return {.scenario = options.scenario.value_or("baseline"), .until = options.until, .params = options.params};
}

std::vector<std::string> fixed_names(const ModelOptions& options) {
  std::vector<std::string> names;
  for (const sema::NamedValue& given : options.params) names.push_back(given.name);
  return names;
}

Tolerances checked_tolerances(const ToleranceOptions& options) {
  // A step's own rounding is about the first. Error weights overflow not far below the second.
  constexpr double least_relative = 1e-14, least_absolute = 1e-280;
  const auto& [rtol, atol] = options;
  if (rtol && !(*rtol >= least_relative && *rtol < 1))
    fail(Code::usage, {}, fmt::format("{} must be at least {}, and below 1", option("rtol"), least_relative));
  if (atol && !(*atol >= least_absolute))
    fail(Code::usage, {}, fmt::format("{} must be at least {}", option("atol"), least_absolute));
  if (atol && std::isinf(*atol)) fail(Code::usage, {}, option("atol") + " must be finite");
  return {rtol, atol};
}

Method checked_method(const MethodOptions& options, const ToleranceOptions& tolerances, const Timeline& timeline) {
  Method method{.kind = options.method.value_or(Method::Kind::cvode), .seed = options.seed};
  if ((tolerances.rtol || tolerances.atol) && method.kind != Method::Kind::cvode) {
    fail(Code::usage, {},
         fmt::format("{} is a tolerance of `cvode`, and `{}` has none", option(tolerances.rtol ? "rtol" : "atol"),
                     method.name()));
  }
  if (!options.dt) return method;
  if (!method.takes_steps()) {
    fail(Code::usage, {},
         fmt::format("{} is the step of `discrete` and `tau`, and `{}` has no fixed step", option("dt"), method.name()),
         fmt::format("choose one of those with {}; the spacing of a run's rows is {}", option("method"),
                     option("step")));
  }
  method.dt = sema::number_from_option(timeline, "dt", *options.dt);
  if (!(*method.dt > 0 && std::isfinite(*method.dt)))
    fail(Code::usage, {},
         fmt::format("{} must be longer than zero and finite, not `{}`", option("dt"), sema::text_of(*options.dt)));
  return method;
}

std::optional<double> checked_moment(const std::optional<sema::OptionValue>& at, const Timeline& timeline) {
  if (!at) return std::nullopt;
  const double time = sema::time_from_option(timeline, "at", *at);
  if (time < timeline.start) fail(Code::usage, {}, option("at") + " is before the start of the run");
  return time;
}

void refuse_count(std::string_view name, std::size_t most, std::string_view given) {
  fail(Code::usage, {}, fmt::format("{} needs a whole number from 1 to {}, not `{}`", option(name), most, given));
}

void check_count(std::string_view name, std::optional<std::size_t> count, std::size_t most) {
  if (count && (*count < 1 || *count > most)) refuse_count(name, most, std::to_string(*count));
}

void read_metrics(const MetricOptions& options, sema::BuildOptions& build) {
  for (const std::string& text : options.metrics) analysis::read_metric("metric", text, build);
  if (build.metrics.empty()) {
    fail(Code::usage, {}, option("metric") + " is required",
         fmt::format("as in {} {}", option("metric", "r0"), option("metric", "'peak(I)'")));
  }
}

std::optional<double> moment_of_metrics(const std::optional<sema::OptionValue>& at, const Model& model) {
  const std::optional<double> time = checked_moment(at, model.timeline);
  if (time && std::ranges::none_of(model.measures, &Measure::is_frozen))
    fail(Code::usage, {}, option("at") + " is for the metrics r0 and rc",
         "the state at a time is `final(X)` with " + option("until"));
  return time;
}

ensemble::EnsemblePlan checked_plan(const MetricOptions& options, const Model& model) {
  const Method method = checked_method(options.method, options.tolerances, model.timeline);
  check_count("runs", options.runs, limits::rows);
  if (options.runs && !method.is_random()) {
    fail(Code::usage, {}, fmt::format("every run of `{}` is the same", method.name()),
         fmt::format("{} needs {} or tau", option("runs"), option("method", "ssa")));
  }
  return {analysis::metrics_of(model),
          method,
          checked_tolerances(options.tolerances),
          false,
          options.runs.value_or(1),
          moment_of_metrics(options.at, model)};
}

}  // namespace epic::api
