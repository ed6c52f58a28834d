#pragma once

#include "runtime/analysis/analysis.hpp"
#include "runtime/analysis/bifurcation.hpp"
#include "runtime/report/json.hpp"
#include "runtime/report/page.hpp"

namespace epic::report {

Json analysis_json(const Model& model, const analysis::Analysis& analysis);
/// The same in words, with its assumptions.
Page analysis_page(const Model& model, const analysis::Analysis& analysis);
/// One part of that page, as soon as the analysis has got so far.
Page analysis_page(const Model& model, const analysis::Analysis& analysis, analysis::Part part);

Json equilibrium_json(const Model& model, const std::vector<std::size_t>& positions,
                      const analysis::Equilibrium& equilibrium);
/// "a stable focus", and the like.
std::string stability_text(const analysis::Equilibrium& equilibrium);

Json bifurcation_json(const Model& model, const analysis::BifurcationDiagram& diagram, const std::string& parameter);
Page bifurcation_page(const Model& model, const analysis::BifurcationDiagram& diagram, const std::string& parameter);

}  // namespace epic::report
