#include "compiler/diagnostics/wording.hpp"
#include "runtime/analysis/target.hpp"
#include "runtime/cli/common.hpp"

namespace epic::cli {
namespace {

void solve_model(const Arguments& arguments) {
  BuildOptions options = build_options(arguments);
  const auto [metric_text, value_text] = split_at_equals("--target", *arguments.text("--target"), "METRIC=VALUE");
  const Metric metric = read_metric("--target", metric_text, options);
  const Model model = load_model(arguments, options);
  // Read as the language would, so that a peak's time may be a date and a growth rate `log(2)/3 days`.
  const double target = number_from_argument(model.timeline, "--target", value_text);
  const std::string name = *arguments.text("--for");
  const Knob knob = find_knob(model, name, "--for");
  Solution solution = solve_for(model, knob, metric, target, tolerances_of(arguments));
  if (!solution.others.empty()) {
    std::vector<std::string> others;
    for (const double value : solution.others) others.push_back(rounded_number(value, 6));
    solution.warnings.push_back(
        {Code::analysis_incomplete, knob.quantity->span,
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
                 {"--target", "METRIC=VALUE", "r0, rc, re, growth_rate, attack_rate, peak(X), peak_time(X) or final(X)",
                  Option::Kind::required}} +
         tolerance_options() + output_options(),
     solve_model});

}  // namespace
}  // namespace epic::cli
