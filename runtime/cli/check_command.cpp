#include <set>

#include "compiler/diagnostics/wording.hpp"
#include "compiler/model/load.hpp"
#include "runtime/cli/common.hpp"

namespace epic::cli {
namespace {

/// Without `--scenario`, every scenario is checked too. A message that several share is given once.
void check_model(const Arguments& arguments) {
  const SourcePtr source = open_model(*arguments.text("MODEL"));
  BuildOptions options = build_options(arguments);
  std::vector<std::string> scenarios{options.scenario};
  if (!arguments.has("--scenario")) {
    try {
      Diagnostics ignored;
      for (const syntax::Scenario& scenario : load(source, ignored).scenarios) scenarios.push_back(scenario.name.text);
    } catch (const Failure&) {
      scenarios.resize(1);
    }
  }
  Diagnostics all;
  std::set<std::string> seen;
  std::string verdict;
  for (const std::string& scenario : scenarios) {
    options.scenario = scenario;
    Diagnostics found;
    try {
      const Model model = build_model(source, options, found);
      if (verdict.empty())
        verdict = fmt::format("{}: no errors; {}", printable(source->name), counted(model.state_size, "state"));
    } catch (const Failure& failure) {
      found = failure.diagnostics();
    }
    std::ranges::copy_if(found, std::back_inserter(all),
                         [&](const Diagnostic& d) { return seen.insert(render(d)).second; });
  }
  if (has_errors(all)) throw Failure(all);
  print_diagnostics(all);
  if (Output().is_terminal()) write_text(arguments, verdict + "\n");
}

const Registration check_command({20,
                                  "check",
                                  "Report a model's errors and warnings, without running it",
                                  {"epic check model.epi"},
                                  model_options(),
                                  check_model});

}  // namespace
}  // namespace epic::cli
