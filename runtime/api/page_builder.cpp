#include "runtime/api/page_builder.hpp"

#include "compiler/sema/load.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/api/checked_options.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/html/document.hpp"
#include "runtime/report/markup.hpp"
#include "runtime/report/plots/phase_portrait.hpp"

namespace epic::api {
namespace {

/// What the options changed, which a reader could not tell from the source.
std::string changes_text(const ModelOptions& options, bool names_scenario) {
  std::vector<std::string> parts, params;
  if (options.scenario && names_scenario) parts.push_back("scenario " + *options.scenario);
  for (const auto& [name, value] : options.params) params.push_back(name + "=" + sema::text_of(value));
  if (!params.empty()) parts.push_back("with " + join(params, ", "));
  if (options.until) parts.push_back("until " + sema::text_of(*options.until));
  return join(parts, " · ");
}

html::Width checked_width(std::optional<double> width) {
  constexpr double narrowest = 260, widest = 2400;
  if (width && std::isnan(*width)) fail(Code::usage, {}, "a figure's width must be a number");
  return width ? html::Width(std::round(std::clamp(*width, narrowest, widest))) : std::nullopt;
}

}  // namespace

PageBuilder::PageBuilder(const LoadedModel& loaded, PageOptions options, const CallContext& context,
                         std::optional<std::string> deadline_name)
    : chosen(options.model.scenario.value_or("baseline")),
      tolerances(checked_tolerances(options.tolerances)),
      options_(std::move(options)),
      context_(context),
      deadline_name_(std::move(deadline_name)) {
  ensemble::for_each_scenario(
      source_of(loaded), build_options(options_.model), context, [&](const ensemble::BuiltScenario& scenario) {
        if (scenario.name == chosen) {
          if (!scenario.model) throw Failure(scenario.messages);
          messages = scenario.messages;
        } else if (!scenario.model) {
          const Diagnostic& cause =
              *std::ranges::find_if(scenario.messages, [](const Diagnostic& each) { return !is_warning(each.code); });
          messages.push_back({Code::analysis_incomplete, cause.span,
                              fmt::format("the scenario `{}` is left out: {}", scenario.name, cause.message),
                              cause.help});
          return;
        }
        models_[scenario.name] = scenario.model;
      });
  names = models_[chosen]->scenarios;
  names.insert(names.begin(), "baseline");
  std::erase_if(names, [&](const std::string& name) { return !models_.contains(name); });
}

PageBuilder::Shown& PageBuilder::operator[](const std::optional<std::string>& scenario) {
  const std::string name = scenario.value_or(chosen);
  const auto model = models_.find(name);
  if (model == models_.end())
    fail(Code::usage, {}, fmt::format("there is no scenario `{}`", name), "there are " + quoted_list(names));
  return shown_.try_emplace(name, *model->second, tolerances, context_).first->second;
}

std::vector<Override> PageBuilder::overrides_of(const Model& model, const PageView& view, bool skip_unknown) {
  std::vector<Override> overrides;
  for (const auto& [name, value, scales] : view.changes) {
    if (skip_unknown && !model.quantity(name.substr(0, name.find('[')))) continue;
    if (!std::isfinite(value)) fail(Code::usage, {}, fmt::format("`{}` needs a number, not `{}`", name, value));
    overrides.push_back({find_parameter(model, name, "the request"), value, scales});
  }
  // A level that is set has that value, however its parameter is scaled.
  std::ranges::stable_partition(overrides, &Override::scales);
  return overrides;
}

PageParts PageBuilder::model_parts(const results::ModelResults& shown, const analysis::Formulas& formulas,
                                   bool names_scenario) const {
  const Model& model = shown.model;
  Diagnostics already_shown;
  return {{"title", report::escaped(html::page_title(model))},
          {"heading", html::heading(model, changes_text(options_.model, names_scenario))},
          {"warnings", messages_part(messages)},
          {"diagram", html::diagram(shown.transmission.graph, shown.transmission.roles, context_)},
          {"equations", html::equations(model, results::equations_of(model), formulas)},
          {"source", html::source(model, sema::as_epi(model.source, already_shown, context_))}};
}

PageParts PageBuilder::run_parts(Shown& shown, const results::RunOutcome& now, const PageView& view) const {
  const Model& model = shown.results.model;
  const html::Width width = checked_width(view.width),
                    phase_width = view.phase_width ? checked_width(view.phase_width) : width;
  return {{"headline", html::headline(shown.results, now)},
          {"run-warnings", messages_part(now.run.warnings)},
          {"curves", html::figure(spelt(shown.series.figure(now.run, view.log), context_.spelling), width, true)},
          {"phase", now.phase ? html::figure(report::phase_figure(model, *now.phase, view.log), phase_width) : ""},
          {"parameters", html::parameters(model, now.initial)}};
}

std::string PageBuilder::analysis_part(const Model& model, const analysis::Analysis& analysis) const {
  return html::analysis(spelt(report::analysis_page(model, analysis), context_.spelling),
                        spelt(analysis.warnings, context_.spelling));
}

std::string PageBuilder::comparison_part(const PageView& view) {
  if (names.size() < 2) return "";
  std::vector<html::ScenarioOutline> outlines;
  for (const std::string& name : names) {
    try {
      within_deadline([&] {
        results::ModelResults& results = (*this)[name].results;
        if (results.leading)
          outlines.push_back({name, &results, results.outline(overrides_of(results.model, view, true))});
      });
    } catch (const Failure& failure) {
      outlines.push_back({.name = name, .fault = spell_options(failure.diagnostics()[0].message, context_.spelling)});
    }
  }
  return html::comparison(outlines, checked_width(view.width), view.log);
}

std::string PageBuilder::messages_part(const Diagnostics& diagnostics) const {
  return html::messages(spelt(diagnostics, context_.spelling));
}

void PageBuilder::within_deadline(const std::function<void()>& work) const {
  try {
    work();
  } catch (const Stopped&) {
    if (!deadline_name_ || context_.stop.stop_requested()) throw;
    fail(Code::limit, {}, "the run took longer than " + *deadline_name_);
  }
}

}  // namespace epic::api
