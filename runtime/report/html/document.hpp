// The page that `report` writes and `serve` keeps up to date: a template with a slot for each part.
#pragma once

#include "runtime/report/html/sections.hpp"

namespace epic::html {

/// HTML by the name of its slot, which is also the id of the element that holds it.
using Parts = std::map<std::string, std::string>;

/// A file of `assets/`, named without its extension.
std::string_view asset(std::string_view name);

/// Its title, or else its file's name. The folder is the author's own business, and a report is mailed.
std::string page_title(const Model& model);

/// The parts that no parameter changes. `remark` is text for under the title.
Parts model_parts(const Model& model, const Formulas& formulas, const std::string& remark);
/// Those that follow from one run.
Parts run_parts(const Exhibit& exhibit, const Snapshot& now, Width curves, Width phase);
std::string analysis_part(const Model& model, const Analysis& analysis);

/// The template `name` with its slots filled. One without a part is left empty.
std::string filled(std::string_view name, const Parts& parts);

/// The whole page, in one file that asks for no other. Warnings are shown in it, and added to `warnings`.
std::string report(Scenarios& scenarios, const std::string& remark, const std::string& fit_part, Diagnostics& warnings);

}  // namespace epic::html
