#include "runtime/api/analyze.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void analyze_model(const Arguments& arguments) {
  const api::LoadedModel model = model_of(arguments);
  api::AnalyzeOptions options{model_options_of(arguments), arguments.text("--at"), arguments.text("--lyapunov"),
                              tolerances_of(arguments)};
  options.thorough = arguments.has("--thorough");
  Destination destination(arguments);
  const bool is_one_document = arguments.has("--json") || arguments.has("--output");
  if (!is_one_document)
    options.on_part = [&](const api::AnalyzePart& part) { destination.put(part.text(destination.terminal())); };
  const api::AnalyzeResult result = api::analyze(model, options, arguments.context);
  print_diagnostics(result.warnings);
  if (is_one_document) destination.put_result(result);
}

const Registration analyze_command({40,
                                    "analyze",
                                    "What a textbook would derive: R0, growth, final size, equilibria, invariants",
                                    {"epic analyze seir_vaccination", "epic analyze model.epi --at 2020-03-20 --json",
                                     "epic analyze sir --lyapunov 'S + I'"},
                                    model_options() +
                                        Options{moment_option(),
                                                {"--lyapunov", "EXPR",
                                                 "Search the feasible states for one where this function rises"},
                                                {"--thorough", "", "Work out even the parts that would take long"}} +
                                        tolerance_options() + output_options(),
                                    analyze_model});

}  // namespace
}  // namespace epic::cli
