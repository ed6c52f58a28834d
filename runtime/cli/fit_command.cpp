#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void fit_model(const Arguments& arguments) {
  const api::LoadedModel model = model_of(arguments);
  if (arguments.has("--draws") && !arguments.has("--bayes"))
    fail(Code::usage, {}, "--draws is for sampling the posterior", "add --bayes");
  PlotFile plot(arguments);
  Destination output(arguments);
  std::optional<Destination> draws, saved;
  if (arguments.has("--draws")) draws.emplace(arguments, "--draws");
  if (arguments.has("--save")) saved.emplace(arguments, "--save");

  const api::FitOptions options{model_options_of(arguments), fit_request(arguments, *arguments.text("FILE")),
                                arguments.number("--rtol"), plot.is_wanted() || output.is_for_people()};
  const api::FitResult result = api::fit(model, options, arguments.context);
  print_diagnostics(result.warnings);
  output.put_result(result);
  if (output.is_for_people()) output.put(result.charts(output.terminal()));
  if (draws) result.write_draws(draws->table());
  if (plot.is_wanted()) plot.save(result.figure());
  if (saved) saved->put(api::fitted_model(result, *arguments.text("--save"), arguments.context).text);
}

const Registration fit_command(
    {95,
     "fit",
     "Estimate parameters and R0 from data, with intervals",
     {"epic fit mine.epi cases.csv --estimate beta,gamma --plot fit.svg",
      "epic fit mine.epi export.csv --where region=north --bayes --draws draws.csv"},
     model_options() + Options{{"FILE", "FILE", "A CSV, tab-separated or .xlsx file", Option::Kind::required}} +
         fit_options() +
         Options{{"--draws", "FILE.csv", "With --bayes: save the draws, for `run --from` and `sweep --from`"},
                 {"--save", "FILE.epi", "Write a model that uses this one, with the fitted values"},
                 plot_option("the data, the fit and its 95% predictive band"),
                 {"--rtol", "X", "The solver's relative tolerance for each step"}} +
         output_options(),
     fit_model});

}  // namespace
}  // namespace epic::cli
