#include "compiler/syntax/parse.hpp"
#include "runtime/analysis/readout.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/report/progress.hpp"
#include "runtime/report/run_summary.hpp"
#include "runtime/report/run_table.hpp"

namespace epic::cli {
namespace {

void write_rows(const Arguments& arguments, const Model& model, Output& output) {
  const Timeline& timeline = model.timeline;
  const RowTimes times(timeline);
  const std::vector<Column>& columns = model.requested.empty() ? model.columns : model.requested;
  Readout readout(model, columns);
  Run run(readout.dynamics, initial_values(model), timeline.end, tolerances_of(arguments));
  RunTable table(output, table_format(arguments), model, columns);
  try {
    Progress progress("running");
    for_each_row(
        run, times, [&](Values& values) { table.add_row(values.time, readout(values)); },
        [&] { progress.show((run.to() - timeline.start) / (timeline.end - timeline.start)); });
  } catch (const Failure&) {
    // A compartment below zero is often why the run then failed.
    print_diagnostics(run.warnings());
    throw;
  }
  table.writer().finish();
  print_diagnostics(run.warnings());
  print_diagnostics(table.warnings);
}

void run_model(const Arguments& arguments) {
  BuildOptions options = build_options(arguments);
  for (const std::string& list : arguments.all("--columns")) {
    for (syntax::Term& term : as_usage_error([&] { return syntax::parse_terms(make_source("--columns", list)); })) {
      // The time and the date always come first.
      if (!term.is_bare_name() || (term.name.text != "t" && term.name.text != "date"))
        options.requests.push_back(std::move(term));
    }
  }
  const Model model = load_model(arguments, options);
  Output output(output_path(arguments));
  if (!output.is_terminal() || arguments.has("--json")) return write_rows(arguments, model, output);
  Diagnostics warnings;
  output.write(summarise_run(model, tolerances_of(arguments), terminal_width(), output.has_colour(), warnings));
  output.commit();
  print_diagnostics(warnings);
}

const Registration run_command({10,
                                "run",
                                "Run a model: a summary and chart on a terminal, CSV when piped",
                                {"epic run sir", "epic run model.epi --set beta=0.5 --until 200 -o results.csv",
                                 "epic run seir_age --columns 'sum(I),count(infection[a]),Rt' --step 7"},
                                model_options() +
                                    Options{{"--step", "DT", "The spacing of the rows"},
                                            {"--columns", "LIST",
                                             "Expressions to give, in place of the compartments and outputs",
                                             Option::Kind::repeated}} +
                                    tolerance_options() + output_options(),
                                run_model});

}  // namespace
}  // namespace epic::cli
