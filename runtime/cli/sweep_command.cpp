#include "compiler/support/limits.hpp"
#include "runtime/api/sweep.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

ensemble::Vary vary_of(const std::string& text) {
  constexpr std::string_view forms = "NAME=FROM:TO:COUNT or NAME=A,B,C";
  if (text.find('=') == std::string::npos) return {text};
  const auto [name, values] = split_at_equals("--vary", text, forms);
  const bool is_list = values.find(':') == std::string::npos;
  const std::vector<std::string> pieces = split_outside_brackets(values, is_list ? ',' : ':');
  if (is_list) return {name, {pieces.begin(), pieces.end()}};
  if (pieces.size() < 2 || pieces.size() > 3)
    fail(Code::usage, {}, fmt::format("--vary takes {}, not `{}`", forms, text));
  return {name,
          {},
          ensemble::Vary::Range{pieces[0], pieces[1], pieces.size() == 3 ? std::optional(pieces[2]) : std::nullopt}};
}

void sweep_model(const Arguments& arguments) {
  const api::LoadedModel model = model_of(arguments);
  api::SweepOptions options{model_options_of(arguments),
                            {{}, arguments.count("--samples", limits::rows), arguments.text("--from")},
                            metrics_of(arguments),
                            arguments.has("--plot")};
  std::ranges::transform(arguments.all("--vary"), std::back_inserter(options.sets.vary), vary_of);
  Destination output(arguments);
  PlotFile plot(arguments);
  const auto finish = [&](const api::SweepResult& result) {
    plot.save(result.figure);
    print_diagnostics(result.warnings);
  };
  if (arguments.has("--indices")) {
    const api::SensitivityResult result = api::sensitivity(model, options, arguments.context);
    arguments.has("--json") ? output.put_result(result) : output.put_table(result);
    finish(result);
  } else if (output.is_for_people()) {
    const api::SweepSummary summary = api::summarise_sweep(model, options, arguments.context);
    output.put(summary.text(output.terminal()) + (summary.is_complete() ? "" : fmt::format("{}\n", advice_on_rows)));
    finish(summary);
  } else {
    finish(api::sweep(model, options, output.table(), arguments.context));
  }
}

const Registration sweep_command(
    {80,
     "sweep",
     "Work out metrics over a grid, a sample or a file of parameter sets",
     {"epic sweep sir --vary beta=0.1:1:100 --metric r0 --metric attack_rate",
      "epic sweep seir --vary beta=0.2:1:200 --vary gamma=0.1,0.2 --metric 'peak(I)' --plot peaks.svg",
      "epic sweep seir --samples 4096 --vary beta=0.2:0.6 --vary gamma=0.1:0.2 --metric 'peak(I)' --indices"},
     model_options() +
         Options{{"--vary", "NAME=VALUES",
                  "FROM:TO:COUNT or A,B,C, the last varying fastest; with --samples, FROM:TO or no values",
                  Option::Kind::repeated},
                 {"--samples", "N", "Take this many quasi-random sets from the ranges and priors"},
                 {"--from", "FILE", "Take a set from each row of this file, such as the draws of a fit"},
                 {"--indices", "", "With --samples: give Sobol indices and PRCC, in place of the rows"}} +
         metric_options() + Options{plot_option("the metrics")} + output_options(),
     sweep_model});

}  // namespace
}  // namespace epic::cli
