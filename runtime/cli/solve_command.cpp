#include "compiler/support/wording.hpp"
#include "runtime/analysis/target.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/metric_options.hpp"

namespace epic::cli {
namespace {

void solve_model(const Arguments& arguments) {
  BuildOptions options = build_options(arguments);
  const auto [metric_text, value_text] = split_at_equals("--target", *arguments.text("--target"), "METRIC=VALUE");
  Metric metric = read_metric("--target", metric_text, options);
  const Model model = load_model(arguments, options);
  freeze_metrics({&metric, 1}, arguments, model.timeline);
  // Read as the language would, so that a peak's time may be a date and a growth rate `log(2)/3 days`.
  const double target = number_from_argument(model.timeline, "--target", value_text);
  const std::string name = *arguments.text("--for");
  const ParameterRef ref = find_parameter(model, name, "--for");
  for (const std::string& setting : arguments.all("--set")) {
    if (ref.element || !setting.starts_with(ref.quantity->name + "[")) continue;
    fail(Code::usage, {},
         fmt::format("--for gives every level of `{}` one value, which would undo --set {}", name, setting),
         "solve for one level, or for a parameter that the other levels are worked out from");
  }
  Solution solution = solve_for(model, ref, metric, target, tolerances_of(arguments));
  if (!solution.others.empty()) {
    std::vector<std::string> others;
    for (const double value : solution.others) others.push_back(rounded_number(value, 6));
    solution.warnings.push_back(
        {Code::analysis_incomplete, ref.quantity->span,
         fmt::format("the target is also met at {} = {}", name, listed(others)),
         "the answer is the one nearest the parameter's present value; narrow its range to pick another"});
  }
  print_diagnostics(solution.warnings);
  write_text(arguments, arguments.has("--json")
                            ? Json::object({{name, solution.value}}).text()
                            : fmt::format("{} = {} gives {} = {}\n", name, rounded_number(solution.value, 8),
                                          metric.text, rounded_number(target, 8)));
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
