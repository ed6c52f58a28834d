#include "runtime/api/analyze.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void bifurcate_model(const Arguments& arguments) {
  const auto [name, ends] = split_at_equals("--vary", *arguments.text("--vary"), "NAME=FROM:TO");
  const std::size_t colon = ends.find(':');
  if (std::ranges::count(ends, ':') != 1)
    fail(Code::usage, {}, fmt::format("--vary takes NAME=FROM:TO, not `{}`", *arguments.text("--vary")));
  const api::LoadedModel model = model_of(arguments);
  const api::BifurcateOptions options{model_options_of(arguments), name, ends.substr(0, colon), ends.substr(colon + 1),
                                      tolerances_of(arguments)};
  PlotFile plot(arguments);
  Destination output(arguments);
  const api::BifurcateResult result = api::bifurcate(model, options, arguments.context);
  print_diagnostics(result.warnings);
  output.put_result(result);
  if (plot.is_wanted()) plot.save(result.figure());
}

const Registration bifurcate_command({60,
                                      "bifurcate",
                                      "Follow the equilibria as a parameter changes: thresholds, folds and Hopf points",
                                      {"epic bifurcate seir_vaccination --vary rho=0:1",
                                       "epic bifurcate sir_endemic --vary beta=0.01:1 --plot branches.svg"},
                                      model_options() +
                                          Options{{"--vary", "NAME=FROM:TO", "The parameter and its range",
                                                   Option::Kind::required},
                                                  plot_option("the bifurcation diagram")} +
                                          tolerance_options() + output_options(),
                                      bifurcate_model});

}  // namespace
}  // namespace epic::cli
