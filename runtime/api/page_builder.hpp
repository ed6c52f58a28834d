// Inside the API: works out the results of a model's scenarios, and has them drawn as the parts of a page.
#pragma once

#include "runtime/api/job.hpp"
#include "runtime/api/pages.hpp"
#include "runtime/ensemble/scenarios.hpp"
#include "runtime/report/html/sections.hpp"
#include "runtime/report/plots/time_series.hpp"

namespace epic::api {

class PageBuilder {
 public:
  /// A scenario that has been compiled.
  struct Shown {
    Shown(const Model& model, const Tolerances& solver, const Context& context)
        : series(model, true), results(model, series.columns, series.cells, solver, context) {}

    report::TimeSeries series;
    results::ModelResults results;
  };

  /// With a `deadline_name`, passing the context's deadline is a `Failure`.
  PageBuilder(const LoadedModel& loaded, PageOptions options, const CallContext& context,
              std::optional<std::string> deadline_name);

  /// Those that could be built, `baseline` first.
  std::vector<std::string> names;
  std::string chosen;
  /// The chosen scenario's warnings, and why any other is left out.
  Diagnostics messages;
  Tolerances tolerances;

  Shown& operator[](const std::optional<std::string>& scenario);

  /// With `skip_unknown`, a name that the model lacks is no error.
  static std::vector<Override> overrides_of(const Model& model, const PageView& view, bool skip_unknown = false);

  /// `names_scenario` is for a page on which the reader cannot choose one.
  [[nodiscard]] PageParts model_parts(const results::ModelResults& shown, const analysis::Formulas& formulas,
                                      bool names_scenario) const;
  PageParts run_parts(Shown& shown, const results::RunOutcome& now, const PageView& view) const;
  [[nodiscard]] std::string analysis_part(const Model& model, const analysis::Analysis& analysis) const;
  std::string comparison_part(const PageView& view);
  [[nodiscard]] std::string messages_part(const Diagnostics& diagnostics) const;

  /// Does `work`, with a missed deadline turned into a `Failure` if the deadline has a name.
  void within_deadline(const std::function<void()>& work) const;

 private:
  PageOptions options_;
  const CallContext& context_;
  std::optional<std::string> deadline_name_;
  std::map<std::string, std::shared_ptr<const Model>> models_;
  std::map<std::string, Shown> shown_;
};

}  // namespace epic::api
