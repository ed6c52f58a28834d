#include "runtime/ensemble/comparison.hpp"

#include <algorithm>

#include "runtime/ensemble/set_warnings.hpp"

namespace epic::ensemble {

NumberColumns measure_scenarios(const std::vector<BuiltScenario>& scenarios, const EnsemblePlan& plan,
                                const Context& context, Diagnostics& warnings) {
  for (const BuiltScenario& scenario : scenarios) {
    if (std::ranges::equal(analysis::metrics_of(*scenario.model), plan.metrics, {}, &analysis::Metric::text,
                           &analysis::Metric::text))
      continue;
    fail(Code::usage, {},
         fmt::format("a metric has other levels in `{}` than in `{}`", scenario.name, scenarios[0].name),
         "name a level, or add them up with `sum`");
  }
  const auto measure = [&](std::size_t task) {
    const BuiltScenario& scenario = scenarios[task];
    const Measurements measured = Ensemble(*scenario.model, {}, plan, {}, context)({}, 1, 0);
    SetWarnings own;
    own.note(measured, plan.metrics, [&](std::size_t) { return fmt::format("in `{}`", scenario.name); });
    std::string bytes;
    own.serialise_into(bytes);
    serialise(bytes, measured.results);
    return bytes;
  };
  NumberColumns columns;
  for (const analysis::Metric& metric : plan.metrics) columns.push_back({metric.text, {}});
  SetWarnings all;
  double done = 0;
  context.run_in_order(
      scenarios.size(), [&] { return measure; },
      [&](const std::string& bytes) {
        Deserialiser reader(bytes);
        all.merge(reader);
        for (NumberColumn& column : columns) reader.read({&column.values.emplace_back(), 1});
        context.report_progress("comparing", ++done / static_cast<double>(scenarios.size()));
      });
  std::ranges::copy(all.conclude("scenario"), std::back_inserter(warnings));
  return columns;
}

}  // namespace epic::ensemble
