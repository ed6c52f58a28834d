// The parts of a page, as HTML. Each escapes the text that it is given, and is empty if it has nothing to say.
#pragma once

#include "runtime/report/chart/chart.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/derivations.hpp"
#include "runtime/results/model_results.hpp"
#include "runtime/results/scenario_curves.hpp"

namespace epic::html {

/// In pixels. Without one, a figure is drawn twice, for a sheet and for a phone, and the style sheet picks.
using Width = std::optional<double>;

std::string figure(const chart::Figure& drawn, Width width, bool readings = false);
/// Headings, sentences and tables, without the title.
std::string words(const report::Page& page);
std::string messages(const Diagnostics& diagnostics);

/// The reproduction numbers, the peak and the like, as tiles.
std::string headline(const results::ModelResults& results, const results::RunOutcome& now);

struct ScenarioOutline {
  std::string name;
  /// Null if the scenario failed, for the reason in `fault`.
  const results::ModelResults* results = nullptr;
  results::RunOutcome outline = {};
  std::string fault = {};
};
/// A plot and a table of the scenarios.
std::string comparison(const std::vector<ScenarioOutline>& scenarios, Width width, bool log);

std::string analysis(const report::Page& page, const Diagnostics& warnings);
std::string fit(const std::string& data_name, const chart::Figure& drawn, const report::Page& page,
                const Diagnostics& warnings);

std::string diagram(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context);
std::string equations(const Model& model, const std::vector<results::Formula>& all, const analysis::Formulas& formulas);
std::string parameters(const Model& model, const Values& values);
/// `own_text` is the model's file, or the translation of its SBML.
std::string source(const Model& model, const SourcePtr& own_text);

/// `R0`, `Rc` and the like, with the subscript lowered.
inline std::string subscripted(char base, char subscript) {
  return fmt::format("<i>{}</i><sub>{}</sub>", base, subscript);
}

}  // namespace epic::html
