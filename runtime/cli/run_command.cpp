#include "runtime/api/run.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

std::vector<double> percents_of(const Arguments& arguments) {
  std::vector<double> percents;
  for (const std::string& list : arguments.all("--quantiles")) {
    for (std::string word : split_outside_brackets(list, ',')) {
      if (word.ends_with('%')) word.pop_back();
      percents.push_back(read_number("--quantiles", word));
    }
  }
  const bool has_sign = arguments.text("--quantiles").value_or("").find('%') != std::string::npos;
  const auto is_share = [](double percent) { return percent > 0 && percent < 1; };
  if (!has_sign && std::ranges::any_of(percents, is_share) && std::ranges::max(percents) <= 1) {
    fail(Code::usage, {}, "--quantiles takes percentages, and these look like shares of one",
         "write `5,50,95`; for less than one in a hundred, add the sign, as in `0.5%`");
  }
  return percents;
}

std::optional<api::PlotOptions> plot_of(const Arguments& arguments) {
  if (arguments.has("--plot")) return api::PlotOptions{arguments.text("--phase"), arguments.has("--log")};
  for (const char* flag : {"--phase", "--log"}) {
    if (arguments.has(flag))
      fail(Code::usage, {}, fmt::format("{} changes a plot, and none is asked for", flag), "add `--plot FILE.svg`");
  }
  return std::nullopt;
}

std::string advice_after(const api::RunSummary& summary) {
  if (!summary.facts) return " `epic analyze` says more.";
  return summary.facts->method.is_random() && summary.facts->runs == 1 ? " `--runs 1000` shows how runs differ." : "";
}

void run_model(const Arguments& arguments) {
  const api::LoadedModel model = model_of(arguments);
  const api::RunOptions options{.model = model_options_of(arguments),
                                .step = arguments.text("--step"),
                                .columns = arguments.all("--columns"),
                                .method = method_of(arguments),
                                .tolerances = tolerances_of(arguments),
                                .runs = arguments.count("--runs", api::most_runs),
                                .from = arguments.text("--from"),
                                .quantiles = percents_of(arguments),
                                .plot = plot_of(arguments)};
  PlotFile plot(arguments);
  Destination output(arguments);
  const auto finish = [&](const api::RunResult& result) {
    print_diagnostics(result.warnings);
    plot.save(result.figure);
  };
  if (!output.is_for_people()) return finish(api::run(model, options, output.table(), arguments.context));
  const api::RunSummary summary = api::summarise_run(model, options, output.terminal(), arguments.context);
  output.put(fmt::format("{}{}{}\n", summary.text(), advice_on_rows, advice_after(summary)));
  finish(summary);
}

const Registration run_command(
    {10,
     "run",
     "Run a model: a summary and chart on a terminal, CSV when piped",
     {"epic run sir", "epic run model.epi --set beta=0.5 --until 200 -o results.csv",
      "epic run seir_age --columns 'sum(I),count(infection[a]),Rt' --step 7",
      "epic run sir --method ssa --runs 1000 --quantiles 5,50,95 --plot bands.svg",
      "epic run model.epi --from draws.csv --quantiles 2.5,50,97.5"},
     model_options() +
         Options{{"--step", "DT", "The spacing of the rows"},
                 {"--columns", "LIST", "Expressions to give, in place of the compartments and outputs",
                  Option::Kind::repeated}} +
         method_options() +
         Options{{"--runs", "N", "Make this many runs by ssa or tau, told apart by a first column `run`"},
                 {"--from", "FILE.csv", "Make a run (or --runs of them) for each row of parameter values"},
                 {"--quantiles", "LIST", "In place of the runs: their mean, sd and these percentiles, as in 5,50,95",
                  Option::Kind::repeated}} +
         tolerance_options() +
         Options{plot_option("the results"),
                 {"--phase", "X,Y", "With --plot, draw one expression against another: a phase portrait"},
                 {"--log", "", "With --plot, use a logarithmic vertical axis"}} +
         output_options(),
     run_model});

}  // namespace
}  // namespace epic::cli
