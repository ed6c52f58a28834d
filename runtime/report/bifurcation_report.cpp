#include "compiler/diagnostics/wording.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/phrases.hpp"

namespace epic {
namespace {

using Kind = Bifurcation::Kind;

const char* kind_name(Kind kind) { return kind == Kind::fold ? "fold" : kind == Kind::hopf ? "hopf" : "transcritical"; }

std::string meaning(const Model& model, const Bifurcation& point) {
  const Equilibrium& equilibrium = point.point.equilibrium;
  if (point.kind == Kind::fold) return "fold: two equilibria meet and vanish";
  if (point.kind == Kind::hopf) {
    return "Hopf point: oscillations change between dying away and growing" +
           (equilibrium.period ? ", with a period of " + duration_text(model.timeline, *equilibrium.period) : "");
  }
  if (!point.forward)
    return equilibrium.endemic ? "transcritical: another branch crosses this one"
                               : "transcritical: a threshold for invasion";
  return *point.forward ? "transcritical, forward: Rc passes 1, and the endemic equilibrium exists where it is above"
                        : "transcritical, backward: Rc passes 1, but infection can persist where it is below";
}

/// Stretches of one stability, in the order in which the branch is travelled.
void add_stretches(Page& page, const Branch& branch, const std::string& parameter) {
  bool first = true;
  for (std::size_t begin = 0, end = 0; begin < branch.size(); begin = end) {
    const auto stable = branch[begin].equilibrium.stable;
    while (end < branch.size() && (branch[end].equilibrium.stable == stable || branch[end].equilibrium.at_threshold ||
                                   !branch[end].equilibrium.stable))
      ++end;
    const auto [low, high] = std::minmax(branch[begin > 0 ? begin - 1 : 0].parameter, branch[end - 1].parameter);
    const auto shown = [&](double x) { return readable(std::abs(x) < 1e-6 * (high - low) ? 0 : x); };
    if (low == high) continue;
    page.row({!std::exchange(first, false)        ? ""
              : branch[begin].equilibrium.endemic ? "Endemic"
                                                  : "Disease-free",
              fmt::format("{} for {} from {} to {}",
                          !stable   ? "undecided"
                          : *stable ? "stable"
                                    : "unstable",
                          parameter, shown(low), shown(high))});
  }
}

}  // namespace

Json bifurcation_json(const Model& model, const BifurcationDiagram& diagram, const std::string& parameter) {
  Json points = Json::array(), branches = Json::array();
  for (const Bifurcation& each : diagram.points) {
    points.push(Json::object({{"kind", kind_name(each.kind)},
                              {"at", each.point.parameter},
                              {"direction", each.forward ? Json(*each.forward ? "forward" : "backward") : Json()},
                              {"state", state_json(model, diagram.positions, each.point.equilibrium.state)},
                              {"period", each.kind == Kind::hopf ? Json(each.point.equilibrium.period) : Json()}}));
  }
  for (const Branch& branch : diagram.branches) {
    Json along = Json::array();
    for (const auto& [at, equilibrium] : branch) {
      along.push(Json::object({{"at", at},
                               {"state", state_json(model, diagram.positions, equilibrium.state)},
                               {"stable", equilibrium.stable}}));
    }
    branches.push(Json::object(
        {{"kind", branch[branch.size() / 2].equilibrium.endemic ? "endemic" : "disease-free"}, {"points", along}}));
  }
  return Json::object({{"parameter", parameter}, {"points", points}, {"branches", branches}});
}

Page bifurcation_page(const Model& model, const BifurcationDiagram& diagram, const std::string& parameter) {
  Page page;
  page.title(model_name(model));
  page.heading("Bifurcations");
  if (diagram.points.empty()) page.say("None in this range.");
  for (const Bifurcation& each : diagram.points) {
    page.row({fmt::format("{} = {}", parameter, rounded_number(each.point.parameter, 6)), meaning(model, each)});
    page.row({"", state_text(model, diagram.positions, each.point.equilibrium.state)});
  }
  page.heading("Branches");
  if (diagram.branches.empty()) page.say("No feasible equilibrium was found.");
  for (const Branch& branch : diagram.branches) add_stretches(page, branch, parameter);
  return page;
}

}  // namespace epic
