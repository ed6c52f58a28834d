#include "compiler/support/wording.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/fitting.hpp"
#include "runtime/cli/plotting.hpp"

namespace epic::cli {
namespace {

std::string use_statement(const Arguments& arguments, const Model& model, const std::string& path) {
  const std::string name = *arguments.text("MODEL");
  if (model.source->name == "library:" + name) return "use " + name;
  return fmt::format("use \"{}\"", resolved_path(name).lexically_proximate(resolved_path(path).parent_path()).string());
}

/// The estimates, and what `--set` gave, on top of the original. It is read back, since a scenario can undo it.
std::string fitted_model(const Arguments& arguments, const Model& model, const inference::Fit& fit,
                         const std::string& path) {
  std::vector<const Quantity*> changed;
  const auto add = [&](const Quantity* quantity) {
    if (quantity && !std::ranges::count(changed, quantity)) changed.push_back(quantity);
  };
  for (const Override& setting : fit.overrides) add(setting.ref.quantity);
  for (std::string setting : arguments.all("--set")) {
    std::erase(setting, ' ');
    add(model.quantity(setting.substr(0, setting.find_first_of("[="))));
  }
  const Values values = initial_values(model, fit.overrides);
  const BuildOptions options{arguments.text("--scenario").value_or("baseline")};
  const std::string declarations = declarations_of(changed, values);
  const std::string text = fmt::format(
      "# {} from {}.\n{}{}\n\n{}", fit.bayesian ? "Posterior means" : "Maximum-likelihood estimates",
      printable(*arguments.text("FILE")),
      options.scenario == "baseline" ? ""
                                     : fmt::format("# They hold under --scenario {}.\n", printable(options.scenario)),
      use_statement(arguments, model, path), declarations);
  Diagnostics ignored;
  const Model saved = build_model(make_source(path, text), options, ignored);
  for (const Quantity*& quantity : changed) quantity = saved.quantity(quantity->name);
  if (declarations_of(changed, initial_values(saved)) != declarations) {
    fail(Code::does_not_apply, {},
         fmt::format("--save cannot keep the estimates, since scenario `{}` would replace some of them",
                     options.scenario),
         "move the scenario's statements to a file that `use`s the model, and fit that");
  }
  return text;
}

void fit_model(const Arguments& arguments) {
  const Model model = load_model(arguments, build_options(arguments));
  // Opened before the work, so that a bad name fails at once.
  PlotFile plot(arguments);
  Output results(output_path(arguments));
  std::optional<Output> draws, saved;
  if (arguments.has("--draws")) draws.emplace(output_path(arguments, "--draws"));
  if (arguments.has("--save")) saved.emplace(output_path(arguments, "--save"));

  const std::string data_path = *arguments.text("FILE");
  const bool with_charts = results.is_terminal() && !arguments.has("--json");
  const inference::Fit fit = fit_to_data(arguments, model, data_path, plot || with_charts);
  results.write(arguments.has("--json")
                    ? fit_json(fit).text()
                    : for_terminal(fit_page(model, fit, data_path), terminal_width(), results.has_colour()));
  if (with_charts) results.write(fit_charts(model, fit, terminal_width(), results.has_colour()));
  results.commit();
  if (draws) write_draws(*draws, model, fit);
  if (plot) plot.save(fit_figure(model, fit));
  if (saved) {
    saved->write(fitted_model(arguments, model, fit, *arguments.text("--save")));
    saved->commit();
  }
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
