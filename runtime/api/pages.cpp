#include "runtime/api/pages.hpp"

#include "compiler/model/naming.hpp"
#include "runtime/api/fit_job.hpp"
#include "runtime/api/page_builder.hpp"
#include "runtime/report/fit_report.hpp"
#include "runtime/report/html/controls.hpp"
#include "runtime/report/html/document.hpp"
#include "runtime/report/table_writer.hpp"
#include "runtime/results/row_streams.hpp"
#include "runtime/results/run_table.hpp"

namespace epic::api {
namespace {

std::string fit_part(Job& job, const Model& model, const ReportOptions& options) {
  const auto earlier = std::ssize(job.warnings);
  const inference::Fit fitted =
      fit_built_model(job, model, {options.page.model, *options.fit, options.page.tolerances.rtol, true});
  const std::string file = options.fit->data.path.filename().string();
  const Diagnostics own(job.warnings.begin() + earlier, job.warnings.end());
  return html::fit(file, report::fit_figure(model, fitted), report::fit_page(model, fitted, file, job.context.spelling),
                   spelt(own, job.context.spelling));
}

}  // namespace

TextResult report(const LoadedModel& model, const ReportOptions& options, const CallContext& context) {
  return perform<TextResult>(context, [&](Job& job, TextResult& result) {
    PageBuilder page(model, options.page, context, std::nullopt);
    job.warn(page.messages);
    job.tell_warnings();
    PageBuilder::Shown& shown = page[page.chosen];
    const Model& built = shown.results.model;
    const std::string fitted = options.fit ? fit_part(job, built, options) : "";
    const results::RunOutcome now = shown.results.run({});
    const analysis::Analysis analysis = shown.results.analysis({});
    PageParts parts = page.model_parts(shown.results, analysis.formulas, true);
    parts.merge(page.run_parts(shown, now, {}));
    parts["analysis"] = page.analysis_part(built, analysis);
    parts["scenarios"] = page.comparison_part({});
    parts["fit"] = fitted;
    parts["head"] = html::filled("offline", {{"style", std::string(html::asset("reading"))}});
    job.warn(now.run.warnings);
    job.warn(analysis.warnings);
    result.text = html::filled("page", parts);
  });
}

struct InteractivePage::State {
  const CallContext& context;
  std::optional<PageBuilder> page = {};
  Diagnostics warnings = {};
  /// By scenario.
  std::map<std::string, PageParts> model_parts = {};

  /// Returns what `work` returns, having done it as a job.
  template <class Work>
  auto answer(const Work& work) {
    decltype(work()) result;
    Job(context).perform([&] { page->within_deadline([&] { result = work(); }); });
    return result;
  }

  const PageParts& model_parts_of(const std::string& scenario) {
    results::ModelResults& results = (*page)[scenario].results;
    PageParts& parts = model_parts[scenario];
    if (parts.empty()) parts = page->model_parts(results, results.formulas(), false);
    return parts;
  }

  PageParts analysis_parts(const PageView& view) {
    results::ModelResults& results = (*page)[view.scenario].results;
    const std::vector<Override> overrides = PageBuilder::overrides_of(results.model, view);
    PageParts parts{{"scenarios", page->comparison_part(view)}};
    try {
      page->within_deadline(
          [&] { parts["analysis"] = page->analysis_part(results.model, results.analysis(overrides)); });
    } catch (const Failure& failure) {
      parts["analysis"] = html::analysis({}, spelt(failure.diagnostics(), context.spelling));
    }
    return parts;
  }
};

InteractivePage::InteractivePage(const LoadedModel& model, const PageOptions& options, const CallContext& context,
                                 std::string deadline_name)
    : state_(std::make_unique<State>(State{context})) {
  Job(context).perform([&] {
    PageBuilder& page = state_->page.emplace(model, options, context, std::move(deadline_name));
    // Compiling may fail too.
    page[page.chosen];
    state_->warnings = spelt(page.messages, context.spelling);
  });
}

InteractivePage::~InteractivePage() = default;

const Diagnostics& InteractivePage::warnings() const { return state_->warnings; }

const std::vector<std::string>& InteractivePage::scenarios() const { return state_->page->names; }

InteractivePage::Description InteractivePage::describe(const PageView& view) {
  return state_->answer([&] {
    const std::string scenario = view.scenario.value_or(state_->page->chosen);
    const Model& model = (*state_->page)[scenario].results.model;
    return Description{scenario, html::page_title(model), report::controls_json(model, initial_values(model)),
                       state_->model_parts_of(scenario)};
  });
}

InteractivePage::Outcome InteractivePage::run(const PageView& view) {
  return state_->answer([&] {
    PageBuilder::Shown& shown = (*state_->page)[view.scenario];
    const Model& model = shown.results.model;
    const results::RunOutcome now = shown.results.run(PageBuilder::overrides_of(model, view));
    const auto number = [&](double analysis::Reproduction::* which) {
      return now.numbers ? std::optional((*now.numbers).*which) : std::nullopt;
    };
    return Outcome{number(&analysis::Reproduction::r0), number(&analysis::Reproduction::rc),
                   number(&analysis::Reproduction::re), report::control_values(model, now.initial),
                   state_->page->run_parts(shown, now, view)};
  });
}

PageParts InteractivePage::analyse(const PageView& view) {
  return state_->answer([&] { return state_->analysis_parts(view); });
}

std::string InteractivePage::csv(const PageView& view) {
  return state_->answer([&] {
    constexpr std::size_t most_cells = 5'000'000;
    const Model& model = (*state_->page)[view.scenario].results.model;
    const std::vector<Override> overrides = PageBuilder::overrides_of(model, view);
    if (events::RowTimes(model.timeline).size() * headings(model, model.columns).size() > most_cells) {
      fail(Code::limit, {}, fmt::format("the results are past the limit of {} numbers for a download", most_cells),
           "`epic run -o FILE` writes any number");
    }
    std::string text;
    report::TableWriter writer(report::TableWriter::Format::csv, [&](std::string_view rows) { text += rows; });
    results::RunTable table(writer, model, model.columns);
    Diagnostics shown_on_page;
    results::stream_run(model, model.columns, {{}, state_->page->tolerances}, initial_values(model, overrides),
                        std::bind_front(&results::RunTable::add_row, &table), state_->context, shown_on_page);
    return text;
  });
}

std::string InteractivePage::html() {
  return state_->answer([&] {
    // A larger model's analysis would keep the page waiting, and the page asks for it anyway.
    constexpr std::size_t most_states_analysed_at_once = 30;
    PageBuilder& page = *state_->page;
    PageBuilder::Shown& shown = page[page.chosen];
    PageParts parts = state_->model_parts_of(page.chosen);
    try {
      page.within_deadline([&] { parts.merge(page.run_parts(shown, shown.results.run({}), {})); });
      if (shown.results.model.state_size <= most_states_analysed_at_once) parts.merge(state_->analysis_parts({}));
    } catch (const Failure& failure) {
      parts["run-warnings"] = page.messages_part(failure.diagnostics());
    }
    parts["head"] = html::asset("online");
    parts["controls"] = html::asset("controls");
    return html::filled("page", parts);
  });
}

std::optional<std::string_view> page_asset(std::string_view file_name) {
  for (const std::string_view name : {"reading.css", "panel.css", "live.js", "sliders.js", "hover.js"}) {
    if (file_name == name) return html::asset(name.substr(0, name.find('.')));
  }
  return std::nullopt;
}

}  // namespace epic::api
