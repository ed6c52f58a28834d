#include "runtime/api/compare.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void compare_scenarios(const Arguments& arguments) {
  const api::LoadedModel model = model_of(arguments);
  Destination output(arguments);
  PlotFile plot(arguments);
  const api::Comparison result =
      api::compare(model, {model_options_of(arguments), metrics_of(arguments), plot.is_wanted()}, arguments.context);
  plot.save(result.figure);
  output.put_table(result);
  print_diagnostics(result.warnings);
}

const Registration compare_command({70,
                                    "compare",
                                    "Work out metrics for each of a model's scenarios",
                                    {"epic compare model.epi --metric 'peak(I)' --metric 'final(S)'",
                                     "epic compare model.epi --metric attack_rate --plot scenarios.svg"},
                                    model_options() + metric_options() +
                                        Options{plot_option("the scenarios' curves and metrics")} + output_options(),
                                    compare_scenarios});

}  // namespace
}  // namespace epic::cli
