#include "compiler/model/model.hpp"
#include "runtime/api/analyze.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void solve_model(const Arguments& arguments) {
  const auto [metric, target] = split_at_equals("--target", *arguments.text("--target"), "METRIC=VALUE");
  const api::LoadedModel model = model_of(arguments);
  const api::SolveOptions options{model_options_of(arguments), *arguments.text("--for"), metric, target,
                                  arguments.text("--at"),      tolerances_of(arguments)};
  const api::SolveResult result = api::solve(model, options, arguments.context);
  print_diagnostics(result.warnings);
  Destination(arguments).put_result(result);
}

const Registration solve_command(
    {50,
     "solve",
     "Find the value of a parameter at which a metric meets a target",
     {"epic solve seir_vaccination --for rho --target rc=1", "epic solve sir --for beta --target 'peak(I)=100'"},
     model_options() +
         Options{{"--for", "NAME", "The parameter or initial value to find", Option::Kind::required},
                 {"--target", "METRIC=VALUE", std::string(metric_forms), Option::Kind::required},
                 moment_option()} +
         tolerance_options() + output_options(),
     solve_model});

}  // namespace
}  // namespace epic::cli
