#include "runtime/api/fit.hpp"

#include "compiler/support/files.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/api/checked_options.hpp"
#include "runtime/api/fit_job.hpp"
#include "runtime/report/fit_report.hpp"

namespace epic::api {
namespace {

void refuse_unless_bayesian(bool is_bayesian, std::string_view name) {
  if (!is_bayesian) fail(Code::usage, {}, option(name) + " is for sampling the posterior", "add " + option("bayes"));
}

void set_sampler(inference::FitOptions& checked, const FitRequest& request) {
  constexpr std::size_t fewest_iterations = 10;
  const auto take = [&](std::string_view name, std::optional<std::size_t> given, std::size_t most, std::size_t& count) {
    if (!given) return;
    refuse_unless_bayesian(request.bayes, name);
    check_count(name, given, most);
    count = *given;
  };
  take("chains", request.chains, most_chains, checked.chains);
  take("iterations", request.iterations, most_draws / checked.chains, checked.iterations);
  take("warmup", request.warmup, most_draws / checked.chains, checked.warmup);
  if (request.acceptance) refuse_unless_bayesian(request.bayes, "acceptance");
  checked.acceptance = request.acceptance.value_or(checked.acceptance);
  if (checked.iterations < fewest_iterations)
    fail(Code::usage, {}, fmt::format("{} must be at least {}", option("iterations"), fewest_iterations));
  if (!(checked.acceptance > 0 && checked.acceptance < 1))
    fail(Code::usage, {}, option("acceptance") + " must lie between 0 and 1");
}

std::string use_statement(const LoadedModel& model, const std::string& path) {
  if (model.source->origin == Source::Origin::library) return "use " + model.name;
  return fmt::format("use \"{}\"", path_seen_from(path, model.name).string());
}

}  // namespace

inference::Fit fit_built_model(Job& job, const Model& model, const FitOptions& options) {
  const FitRequest& request = options.fit;
  if (request.data.path.empty()) fail(Code::usage, {}, "a fit needs data, and no file or data frame is named");
  check_count("starts", request.starts, most_starts);
  inference::FitOptions checked{.estimated = request.estimate,
                                .bayesian = request.bayes,
                                .starts = request.starts,
                                .seed = request.seed,
                                .tolerance = checked_tolerances({options.rtol}).relative,
                                .with_bands = options.bands};
  if (options.model.until) checked.until = model.timeline.end;
  set_sampler(checked, request);
  return inference::fit(model, request.data, checked, job.warnings, job.context);
}

FitResult fit(const LoadedModel& model, const FitOptions& options, const CallContext& context) {
  return perform<FitResult>(context, [&](Job& job, FitResult& result) {
    result.loaded = model;
    result.options = options;
    result.model = std::make_shared<const Model>(job.build(model, build_options(options.model)));
    result.fit = fit_built_model(job, *result.model, options);
  });
}

std::string FitResult::json() const { return report::fit_json(fit).text(); }

std::string FitResult::text(const report::Terminal& terminal) const {
  return report::for_terminal(report::fit_page(*model, fit, options.fit.data.path.string(), spelling), terminal);
}

std::string FitResult::charts(const report::Terminal& terminal) const {
  return report::fit_charts(*model, fit, terminal);
}

chart::Figure FitResult::figure() const { return report::fit_figure(*model, fit); }

void FitResult::write_draws(results::TableSink& rows) const {
  if (!fit.bayesian) fail(Code::usage, {}, "only a Bayesian fit has draws", "add " + spelling("bayes", ""));
  report::write_draws(rows, *model, fit);
}

TextResult fitted_model(const FitResult& result, const std::string& path, const CallContext& context) {
  return perform<TextResult>(context, [&](Job&, TextResult& saved) {
    if (result.loaded.is_text) {
      fail(Code::does_not_apply, {}, "a saved fit `use`s its model's file, and this model was given as text",
           "put the text in a file, on disk or in the context's `files`, and load that");
    }
    const Model& model = *result.model;
    std::vector<const Quantity*> changed;
    const auto add = [&](const Quantity* quantity) {
      if (quantity && !std::ranges::count(changed, quantity)) changed.push_back(quantity);
    };
    for (const Override& estimate : result.fit.overrides) add(estimate.ref.quantity);
    for (std::string name : fixed_names(result.options.model)) {
      std::erase(name, ' ');
      add(model.quantity(name.substr(0, name.find('['))));
    }
    const sema::BuildOptions build = build_options({result.options.model.scenario});
    const std::string declarations = report::declarations_of(changed, initial_values(model, result.fit.overrides));
    saved.text = fmt::format(
        "# {} from {}.\n{}{}\n\n{}{}", result.fit.bayesian ? "Posterior means" : "Maximum-likelihood estimates",
        printable(result.options.fit.data.path.string()),
        build.scenario == "baseline"
            ? ""
            : fmt::format("# They hold under {}.\n", context.spelling("scenario", printable(build.scenario))),
        use_statement(result.loaded, path), declarations, report::fitted_statement(model, result.fit));

    // It is read back, since a scenario can undo it.
    Diagnostics already_told;
    const Model reread = sema::build_model(make_source(path, saved.text), build, already_told, context);
    for (const Quantity*& quantity : changed) quantity = reread.quantity(quantity->name);
    if (report::declarations_of(changed, initial_values(reread)) != declarations) {
      fail(Code::does_not_apply, {},
           fmt::format("{} cannot keep the estimates, since scenario `{}` would replace some of them", option("save"),
                       build.scenario),
           "move the scenario's statements to a file that `use`s the model, and fit that");
    }
  });
}

}  // namespace epic::api
