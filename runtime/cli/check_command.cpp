#include "compiler/support/wording.hpp"
#include "runtime/api/inspect.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void check_model(const Arguments& arguments) {
  const api::LoadedModel model = model_of(arguments);
  const api::CheckResult result = api::check(model, model_options_of(arguments), arguments.context);
  Destination output(arguments);
  if (arguments.has("--json")) output.put(result.json());
  if (has_errors(result.messages)) throw Failure(result.messages);
  print_diagnostics(result.messages);
  if (output.is_for_people())
    output.put(
        fmt::format("{}: no errors; {}\n", printable(model.source->name), counted(result.model->state_size, "state")));
}

const Registration check_command({20,
                                  "check",
                                  "Report a model's errors and warnings, without running it",
                                  {"epic check model.epi"},
                                  model_options() +
                                      Options{{"--json", "", "Also write the messages as JSON, for an editor"}},
                                  check_model});

}  // namespace
}  // namespace epic::cli
