// `report` and `serve`: the same page, as a file and live.
#include <unistd.h>

#include <csignal>

#include "compiler/sema/load.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/fitting.hpp"
#include "runtime/serve/live_page.hpp"

namespace epic::cli {
namespace {

constexpr int default_port = 8765;

/// What the command line changed, which a reader could not tell from the source.
std::string changes_text(const Arguments& arguments, bool with_scenario) {
  std::vector<std::string> parts;
  if (const auto name = arguments.text("--scenario"); name && with_scenario) parts.push_back("scenario " + *name);
  if (arguments.has("--set")) parts.push_back("with " + join(arguments.all("--set"), ", "));
  if (const auto end = arguments.text("--until")) parts.push_back("until " + *end);
  return join(parts, " · ");
}

std::string fit_part(const Arguments& arguments, const Model& model) {
  const auto path = arguments.text("--data");
  if (!path) return "";
  Diagnostics warnings;
  const inference::Fit fit = fit_to_data(arguments, model, *path, true, &warnings);
  const std::string file = std::filesystem::path(*path).filename().string();
  return html::fit(file, fit_figure(model, fit), fit_page(model, fit, file), warnings);
}

void write_report(const Arguments& arguments) {
  for (const Option& option : fit_options()) {
    if (arguments.has(option.names) && !arguments.has("--data"))
      fail(Code::usage, {}, fmt::format("{} is for a fit, and there are no data", option.names), "add `--data FILE`");
  }
  Output output(output_path(arguments));
  if (output.is_terminal()) fail(Code::usage, {}, "a report is an HTML file, and none is named", "add `-o FILE.html`");
  Scenarios scenarios(open_model(*arguments.text("MODEL")), build_options(arguments), tolerances_of(arguments));
  print_diagnostics(scenarios.messages);
  const std::string fit = fit_part(arguments, scenarios[scenarios.chosen].model);
  Diagnostics warnings;
  output.write(html::report(scenarios, changes_text(arguments, true), fit, warnings));
  output.commit();
  print_diagnostics(warnings);
}

extern "C" void stop_serving(int /*signal*/) { _exit(0); }

void serve_model(const Arguments& arguments) {
  const double port = arguments.number("--port").value_or(default_port);
  if (port != std::floor(port) || port < 0 || port > 65535)
    fail(Code::usage, {}, fmt::format("--port is a whole number from 0 to 65535, not `{}`", *arguments.text("--port")));
  LivePage page(*arguments.text("MODEL"), build_options(arguments), tolerances_of(arguments),
                changes_text(arguments, false), print_diagnostics);
  // It holds nothing that has to be saved, and Ctrl-C is its ordinary end.
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, stop_serving);
  serve(page, static_cast<int>(port), [&](int opened) {
    std::printf("Serving %s at http://127.0.0.1:%d/ (Ctrl-C stops it)\n", printable(*arguments.text("MODEL")).c_str(),
                opened);
    std::fflush(stdout);
  });
}

const Registration report_command({100,
                                   "report",
                                   "Write one self-contained page: plots, diagram, equations, analysis and source",
                                   {"epic report seir -o seir.html",
                                    "epic report model.epi --data cases.csv -o report.html"},
                                   model_options() +
                                       Options{{"-o,--output", "FILE.html", "Write to this file, whole or not at all"},
                                               {"--data", "FILE", "Add the fit to this data file"}} +
                                       fit_options() + tolerance_options(),
                                   write_report});

const Registration serve_command(
    {105,
     "serve",
     "Show a model's page live, with sliders and a reload when the file is saved",
     {"epic serve seir", "epic serve model.epi --port 9000"},
     model_options() +
         Options{{"--port", "N",
                  fmt::format("The port on 127.0.0.1: {} if left out, and any free one if 0", default_port)}} +
         tolerance_options(),
     serve_model});

}  // namespace
}  // namespace epic::cli
