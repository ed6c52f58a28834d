#include "runtime/report/html/document.hpp"

#include "compiler/sema/library.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/markup.hpp"

namespace epic {

std::span<const EmbeddedFile> page_assets();

namespace html {

std::string_view asset(std::string_view name) {
  return std::ranges::find(page_assets(), name, &EmbeddedFile::name)->text;
}

std::string filled(std::string_view name, const Parts& parts) {
  // One pass over the template alone, so that a slot's mark in a user's text is only text.
  std::string out;
  std::string_view rest = asset(name);
  for (std::size_t open = 0; (open = rest.find("{{")) != std::string_view::npos;) {
    const std::size_t close = rest.find("}}", open);
    out += rest.substr(0, open);
    if (const auto part = parts.find(std::string(rest.substr(open + 2, close - open - 2))); part != parts.end())
      out += part->second;
    rest.remove_prefix(close + 2);
  }
  return out += rest;
}

std::string page_title(const Model& model) {
  return model.title.empty() ? std::filesystem::path(model.source->name).filename().string() : model.title;
}

Parts model_parts(const Model& model, const Formulas& formulas, const std::string& remark) {
  const std::string file = std::filesystem::path(model.source->name).filename().string();
  const std::string title = escaped(page_title(model));
  const std::string under = model.title.empty() ? remark : remark.empty() ? file : file + " · " + remark;
  return {{"title", title},
          {"heading", fmt::format(R"(<h1>{}</h1><p class="aside">{}</p>)", title, escaped(under))},
          {"diagram", diagram(model)},
          {"equations", equations(model, formulas)},
          {"source", source(model)}};
}

Parts run_parts(const Exhibit& exhibit, const Snapshot& now, Width curves, Width phase) {
  return {{"headline", headline(exhibit, now)},
          {"run-warnings", messages(now.warnings)},
          {"curves", figure(now.curves, curves, true)},
          {"phase", now.phase ? figure(*now.phase, phase) : ""},
          {"parameters", parameters(exhibit.model, now.initial)}};
}

std::string analysis_part(const Model& model, const Analysis& analysis) {
  return "<h2>Analysis</h2>\n" + words(analysis_page(model, analysis)) + messages(analysis.warnings);
}

std::string report(Scenarios& scenarios, const std::string& remark, const std::string& fit_part,
                   Diagnostics& warnings) {
  Exhibit& exhibit = scenarios[scenarios.chosen];
  const Snapshot now = exhibit.snapshot({}, false);
  const Analysis analysis = exhibit.analysis({});
  Parts parts = model_parts(exhibit.model, analysis.formulas, remark);
  parts.merge(run_parts(exhibit, now, {}, {}));
  parts["warnings"] = messages(scenarios.messages);
  parts["analysis"] = analysis_part(exhibit.model, analysis);
  parts["scenarios"] = comparison(scenarios, [](const Model&) { return std::vector<Override>{}; }, {}, false);
  parts["fit"] = fit_part;
  parts["head"] = filled("offline", {{"style", std::string(asset("reading"))}});
  warnings.insert(warnings.end(), now.warnings.begin(), now.warnings.end());
  warnings.insert(warnings.end(), analysis.warnings.begin(), analysis.warnings.end());
  return filled("page", parts);
}

}  // namespace html
}  // namespace epic
