#include <set>

#include "compiler/sema/load.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/report/json.hpp"

namespace epic::cli {
namespace {

Json message_json(const Diagnostic& diagnostic) {
  const Span& span = diagnostic.span;
  Json message = Json::object({{"code", code_name(diagnostic.code)},
                               {"severity", is_warning(diagnostic.code) ? "warning" : "error"},
                               {"message", diagnostic.message},
                               {"help", diagnostic.help.empty() ? Json() : Json(diagnostic.help)}});
  message.set("file", span.source ? Json(span.source->name) : Json());
  for (const auto& [prefix, at] : {std::pair("", span.begin), std::pair("end_", span.end)}) {
    const std::string_view before = Span{span.source, 0, at}.text();
    const auto number = [&](std::size_t n) { return span.source ? Json(static_cast<double>(n)) : Json(); };
    message.set(fmt::format("{}line", prefix), number(Span{span.source, at, at}.line()));
    message.set(fmt::format("{}column", prefix), number(1 + text_width(before.substr(before.rfind('\n') + 1))));
  }
  return message;
}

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
  if (arguments.has("--json")) {
    Json messages = Json::array();
    for (const Diagnostic& diagnostic : all) messages.push(message_json(diagnostic));
    write_text(arguments, messages.text());
  }
  if (has_errors(all)) throw Failure(all);
  print_diagnostics(all);
  if (Output().is_terminal() && !arguments.has("--json")) write_text(arguments, verdict + "\n");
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
