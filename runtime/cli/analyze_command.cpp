#include "compiler/syntax/parse.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/report/analysis_report.hpp"

namespace epic::cli {
namespace {

void analyze_model(const Arguments& arguments) {
  BuildOptions build = build_options(arguments);
  if (const auto function = arguments.text("--lyapunov")) {
    build.requests = as_usage_error([&] { return syntax::parse_terms(make_source("--lyapunov", *function)); });
  }
  const Model model = load_model(arguments, build);
  AnalysisOptions options{.tolerances = tolerances_of(arguments)};
  options.at = moment_of(arguments, model.timeline);
  if (!model.requested.empty()) {
    options.lyapunov = &model.requested.back();
    if (model.requested.size() > 1 || !options.lyapunov->indices.empty() ||
        options.lyapunov->value->has(trait::report | trait::memory)) {
      fail(Code::usage, options.lyapunov->span, "--lyapunov takes one function of the present state",
           "add over levels with `sum`");
    }
  }
  const Analysis analysis = analyse(model, options);
  print_diagnostics(analysis.warnings);
  write_result(
      arguments, [&] { return analysis_json(model, analysis); }, [&] { return analysis_page(model, analysis); });
}

const Registration analyze_command({40,
                                    "analyze",
                                    "What a textbook would derive: R0, growth, final size, equilibria, invariants",
                                    {"epic analyze seir_vaccination", "epic analyze model.epi --at 2020-03-20 --json",
                                     "epic analyze sir --lyapunov 'S + I'"},
                                    model_options() +
                                        Options{moment_option(),
                                                {"--lyapunov", "EXPR",
                                                 "Search the feasible states for one where this function rises"}} +
                                        tolerance_options() + output_options(),
                                    analyze_model});

}  // namespace
}  // namespace epic::cli
