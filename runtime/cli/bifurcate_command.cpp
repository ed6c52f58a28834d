#include "runtime/cli/common.hpp"
#include "runtime/cli/plotting.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/plots/bifurcation_plot.hpp"

namespace epic::cli {
namespace {

void bifurcate_model(const Arguments& arguments) {
  const auto vary = split_at_equals("--vary", *arguments.text("--vary"), "NAME=FROM:TO");
  const std::string &name = vary.first, &ends = vary.second;
  const std::size_t colon = ends.find(':');
  if (std::ranges::count(ends, ':') != 1)
    fail(Code::usage, {}, fmt::format("--vary takes NAME=FROM:TO, not `{}`", *arguments.text("--vary")));
  const Model model = load_model(arguments, build_options(arguments));
  const Interval range = hull(number_from_argument(model.timeline, "--vary", ends.substr(0, colon)),
                              number_from_argument(model.timeline, "--vary", ends.substr(colon + 1)));
  if (range.low == range.high) fail(Code::usage, {}, "--vary needs two different ends");
  PlotFile plot(arguments);
  const BifurcationDiagram diagram =
      bifurcate(model, find_parameter(model, name, "--vary"), range, tolerances_of(arguments));
  write_result(
      arguments, [&] { return bifurcation_json(model, diagram, name); },
      [&] { return bifurcation_page(model, diagram, name); });
  if (plot) plot.save(bifurcation_figure(model, diagram, name, range));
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
