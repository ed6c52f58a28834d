#include "runtime/api/inspect.hpp"

#include <set>

#include "compiler/model/naming.hpp"
#include "compiler/sbml/sbml.hpp"
#include "compiler/sema/load.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/analysis/thresholds.hpp"
#include "runtime/api/checked_options.hpp"
#include "runtime/api/job.hpp"
#include "runtime/ensemble/scenarios.hpp"
#include "runtime/events/dynamics.hpp"
#include "runtime/events/event_loop.hpp"
#include "runtime/report/flow_graph.hpp"
#include "runtime/report/mathematics.hpp"

namespace epic::api {
namespace {

/// For a model that is only looked at, and never run at other values.
sema::BuildOptions as_it_stands(const ModelOptions& options) {
  sema::BuildOptions build = build_options(options);
  build.parameters_may_change = false;
  return build;
}

using Subject = ShowOptions::Subject;
using ShowFormat = ShowOptions::Format;

report::Json message_json(const Diagnostic& diagnostic) {
  const Span& span = diagnostic.span;
  report::Json message =
      report::Json::object({{"code", code_name(diagnostic.code)},
                            {"severity", is_warning(diagnostic.code) ? "warning" : "error"},
                            {"message", diagnostic.message},
                            {"help", diagnostic.help.empty() ? report::Json() : report::Json(diagnostic.help)}});
  message.set("file", span.source ? report::Json(span.source->name) : report::Json());
  for (const auto& [prefix, at] : {std::pair("", span.begin), std::pair("end_", span.end)}) {
    const std::string_view before = Span{span.source, 0, at}.text();
    const auto number = [&](std::size_t n) {
      return span.source ? report::Json(static_cast<double>(n)) : report::Json();
    };
    message.set(fmt::format("{}line", prefix), number(Span{span.source, at, at}.line()));
    message.set(fmt::format("{}column", prefix), number(1 + text_width(before.substr(before.rfind('\n') + 1))));
  }
  return message;
}

void check_format(Subject subject, ShowFormat format) {
  const std::string_view name = ShowOptions::subject_names[static_cast<std::size_t>(subject)];
  if (format == ShowFormat::json) {
    if (subject == Subject::graph || subject == Subject::llvm)
      fail(Code::usage, {}, fmt::format("`{}` has no JSON form", name));
  } else if (!std::ranges::count(formats_of(subject), format)) {
    fail(Code::usage, {},
         fmt::format("`{}` cannot be shown with `{}`", name,
                     option("format", ShowOptions::format_names[static_cast<std::size_t>(format)])));
  }
}

std::string shown(const Model& model, Subject subject, ShowFormat format, const Context& context) {
  const bool json = format == ShowFormat::json;
  const Notation notation = format == ShowFormat::latex ? Notation::latex : Notation::text;
  const results::MatrixLayout layout = json ? results::MatrixLayout::entries : results::MatrixLayout::readable;
  if (subject == Subject::equations) {
    const std::vector<results::Formula> equations = results::equations_of(model);
    return json ? report::equations_json(model, equations).text() : report::equations_text(model, equations, notation);
  }
  if (subject == Subject::jacobian) {
    const results::Matrices matrices = results::jacobian_of(model, layout, context);
    return json ? report::jacobian_json(matrices).text() : report::jacobian_text(matrices, notation);
  }
  if (subject == Subject::ngm) {
    analysis::Transmission transmission(model, context);
    const results::Matrices matrices = results::next_generation_of(model, transmission, layout, context);
    return json ? report::next_generation_json(matrices).text() : report::next_generation_text(matrices, notation);
  }
  if (subject == Subject::llvm) return codegen::llvm_text(events::all_sources(model));
  if (format != ShowFormat::svg && format != ShowFormat::dot) return report::flow_graph_text(model);
  const analysis::Transmission transmission(model, context);
  return format == ShowFormat::dot ? report::flow_graph_dot(transmission.graph, transmission.roles)
                                   : report::flow_graph_svg(transmission.graph, transmission.roles, model.title,
                                                            report::Direction::across, context);
}

}  // namespace

CheckResult check(const LoadedModel& model, const ModelOptions& options, const CallContext& context) {
  return perform<CheckResult>(context, [&](Job&, CheckResult& result) {
    std::set<std::string> seen;
    const auto note = [&](const ensemble::BuiltScenario& scenario) {
      if (!result.model) result.model = scenario.model;
      std::ranges::copy_if(spelt(scenario.messages, context.spelling), std::back_inserter(result.messages),
                           [&](const Diagnostic& each) { return seen.insert(render(each)).second; });
    };
    const sema::BuildOptions build = as_it_stands(options);
    options.scenario ? note(ensemble::build_scenario(source_of(model), build, context))
                     : ensemble::for_each_scenario(source_of(model), build, context, note);
  });
}

std::string CheckResult::json() const {
  report::Json all = report::Json::array();
  for (const Diagnostic& message : messages) all.push(message_json(message));
  return all.text();
}

std::vector<ShowFormat> formats_of(Subject subject) {
  using enum ShowFormat;
  return subject == Subject::graph  ? std::vector{dot, svg, text}
         : subject == Subject::llvm ? std::vector{text}
                                    : std::vector{text, latex};
}

TextResult show(const LoadedModel& model, const ShowOptions& options, const CallContext& context) {
  return perform<TextResult>(context, [&](Job& job, TextResult& result) {
    const ShowFormat format = options.format.value_or(formats_of(options.what)[0]);
    check_format(options.what, format);
    result.text = shown(job.build(model, as_it_stands(options.model)), options.what, format, context);
  });
}

TextResult import_sbml(const LoadedModel& file, const CallContext& context) {
  return perform<TextResult>(context, [&](Job& job, TextResult& result) {
    const SourcePtr translated = sema::as_epi(source_of(file), job.warnings, context);
    if (translated == file.source) {
      fail(Code::bad_sbml, {}, fmt::format("`{}` is not an SBML file", file.name),
           "`import` reads SBML; to write a .epi model as SBML, use `epic export`");
    }
    // What is written must be a model that runs.
    job.build({file.name, translated}, {});
    result.text = translated->text;
  });
}

TextResult export_sbml(const LoadedModel& model, const ModelOptions& options, const CallContext& context) {
  return perform<TextResult>(context, [&](Job& job, TextResult& result) {
    const Model& built = job.build(model, as_it_stands(options));
    result.text = sbml::to_xml(built, job.warnings, context);
    if (const auto sliding = analysis::first_sliding(built, context)) {
      job.warnings.push_back(
          {Code::sbml_caveat, events::place_of(built, sliding->condition),
           fmt::format("from {}, the state slides along `{}`, which SBML does not define",
                       moment_name(built.timeline, sliding->time), print(sliding->condition, style_for(built))),
           "other simulators may stall there; for them, use a rate that changes gradually"});
    }
  });
}

}  // namespace epic::api
