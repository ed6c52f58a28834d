// The parts of a page, as HTML. Each escapes the text that it is given, and is empty if it has nothing to say.
#pragma once

#include "runtime/report/html/exhibit.hpp"
#include "runtime/report/page.hpp"

namespace epic::html {

/// In pixels. Without one, a figure is drawn twice, for a sheet and for a phone, and the style sheet picks.
using Width = std::optional<double>;

std::string figure(const chart::Figure& drawn, Width width, bool readings = false);
/// Headings, sentences and tables, without the title.
std::string words(const Page& page);
std::string messages(const Diagnostics& diagnostics);

/// The reproduction numbers, the peak and the like, as tiles.
std::string headline(const Exhibit& exhibit, const Snapshot& now);
/// A plot and a table of all the scenarios. `settings_for` gives what is set on top of each.
std::string comparison(Scenarios& scenarios, const std::function<std::vector<Override>(const Model&)>& settings_for,
                       Width width, bool log);

std::string fit(const std::string& data_name, const chart::Figure& drawn, const Page& page,
                const Diagnostics& warnings);

std::string diagram(const Model& model);
std::string equations(const Model& model, const Formulas& formulas);
std::string parameters(const Model& model, const Values& values);
std::string source(const Model& model);

/// `R0`, `Rc` and the like, with the subscript lowered.
inline std::string subscripted(char base, char subscript) {
  return fmt::format("<i>{}</i><sub>{}</sub>", base, subscript);
}

}  // namespace epic::html
