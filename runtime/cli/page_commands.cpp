// `report` and `serve`: the same page, as a file and live.
#include <unistd.h>

#include <csignal>
#include <tuple>

#include "compiler/support/wording.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"
#include "runtime/cli/streams.hpp"
#include "runtime/serve/live_page.hpp"

namespace epic::cli {
namespace {

constexpr int default_port = 8765;

void write_report(const Arguments& arguments) {
  for (const Option& option : fit_options()) {
    if (arguments.has(option.names) && !arguments.has("--data"))
      fail(Code::usage, {}, fmt::format("{} is for a fit, and there are no data", option.names), "add `--data FILE`");
  }
  Destination output(arguments);
  if (output.is_terminal()) fail(Code::usage, {}, "a report is an HTML file, and none is named", "add `-o FILE.html`");
  const api::LoadedModel model = model_of(arguments);
  api::ReportOptions options{{model_options_of(arguments), tolerances_of(arguments)}};
  if (const auto path = arguments.text("--data")) options.fit = fit_request(arguments, *path);
  const api::TextResult result = api::report(model, options, arguments.context);
  output.put(result.text);
  print_diagnostics(result.warnings);
}

extern "C" void stop_serving(int /*signal*/) { _exit(0); }

void serve_model(const Arguments& arguments) {
  const double port = arguments.number("--port").value_or(default_port);
  if (port != std::floor(port) || port < 0 || port > 65535)
    fail(Code::usage, {}, fmt::format("--port is a whole number from 0 to 65535, not `{}`", *arguments.text("--port")));
  api::CallContext context = arguments.context;
  context.on_progress = nullptr;
  serve::LivePage page(*arguments.text("MODEL"), {model_options_of(arguments), tolerances_of(arguments)}, context);
  // It holds nothing that has to be saved, and Ctrl-C is its ordinary end.
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, stop_serving);
  serve::serve(page, static_cast<int>(port), [&](int opened) {
    // The page is served whether or not anyone reads this.
    std::ignore = write_all(STDOUT_FILENO, fmt::format("Serving {} at http://127.0.0.1:{}/ (Ctrl-C stops it)\n",
                                                       printable(*arguments.text("MODEL")), opened));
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
