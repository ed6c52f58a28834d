#include "runtime/api/run_setup.hpp"

#include "compiler/support/wording.hpp"
#include "runtime/api/checked_options.hpp"

namespace epic::api {
namespace {

sema::BuildOptions build_options_for_run(const RunOptions& options) {
  sema::BuildOptions build = build_options(options.model);
  build.step = options.step;
  build.parameters_may_change = options.from.has_value();
  for (const std::string& list : options.columns) {
    for (syntax::Term& term : sema::terms_from_option("columns", list)) {
      // The time always comes first.
      if (!term.is_bare_name() || term.name.text != "t") build.columns.push_back(std::move(term));
    }
  }
  if (!options.plot || !options.plot->phase) return build;
  build.requests = sema::terms_from_option("phase", *options.plot->phase);
  if (build.requests.size() != 2) {
    fail(Code::usage, build.requests[0].span.to(build.requests.back().span), option("phase") + " takes two expressions",
         fmt::format("write `{}`", option("phase", "S,I")));
  }
  return build;
}

std::vector<double> checked_percents(const std::vector<double>& given) {
  std::vector<double> percents;
  for (const double percent : given) {
    if (!(percent >= 0 && percent <= 100))
      fail(Code::usage, {},
           fmt::format("{} takes percentages from 0 to 100, not `{}`", option("quantiles"), exact_number(percent)));
    if (!std::ranges::count(percents, percent)) percents.push_back(percent);
  }
  return percents;
}

}  // namespace

RunSetup::RunSetup(Job& job, const LoadedModel& loaded, const RunOptions& options)
    : is_ensemble(options.runs || options.from) {
  const sema::BuildOptions build = build_options_for_run(options);
  Model built = job.build(loaded, build);
  axes.assign(built.requested.end() - std::ssize(build.requests), built.requested.end());
  built.requested.resize(built.requested.size() - axes.size());
  model = std::make_shared<const Model>(std::move(built));
  for (const Column& axis : axes) {
    if (!axis.indices.empty()) {
      fail(Code::usage, axis.span, "an axis is one number, and this has one for each level",
           "name a level, or add them up with `sum`");
    }
  }

  plan.method = checked_method(options.method, options.tolerances, model->timeline);
  plan.tolerances = checked_tolerances(options.tolerances);
  percents = checked_percents(options.quantiles);
  check_count("runs", options.runs, most_runs);
  plan.repeats = options.runs.value_or(1);
  if (plan.repeats > 1 && !plan.method.is_random()) {
    fail(Code::usage, {},
         fmt::format("{} repeats a random run, and every run by `{}` is the same", option("runs"), plan.method.name()),
         fmt::format("add `{}` or `{}`", option("method", "ssa"), option("method", "tau")));
  }
  if (options.from) plan.sets.emplace(*options.from, *model, fixed_names(options.model), job.context, job.warnings);
  if (!percents.empty() && !is_ensemble) {
    fail(Code::usage, {}, option("quantiles") + " sums up many runs, and there is one",
         fmt::format("add `{}` or `{}`", option("runs", "1000"), option("from", "FILE.csv")));
  }
  job.tell_warnings();
}

}  // namespace epic::api
