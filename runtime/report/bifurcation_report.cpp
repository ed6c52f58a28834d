#include "compiler/support/wording.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/phrases.hpp"

namespace epic::report {
namespace {

using Kind = analysis::Bifurcation::Kind;

const char* kind_name(Kind kind) { return kind == Kind::fold ? "fold" : kind == Kind::hopf ? "hopf" : "transcritical"; }

std::string meaning(const Model& model, const analysis::Bifurcation& point, bool has_infection, bool in_proportions) {
  const analysis::Equilibrium& equilibrium = point.point.equilibrium;
  if (point.kind == Kind::fold) return "fold: two equilibria meet and vanish";
  if (point.kind == Kind::hopf) {
    return (point.changes_stability
                ? "Hopf point: oscillations change between dying away and growing"
                : "Hopf point on a branch that is unstable on both sides: one more mode starts or stops growing") +
           (equilibrium.period ? ", with a period of " + duration_text(model.timeline, *equilibrium.period) : "");
  }
  if (!point.forward) {
    return equilibrium.endemic || !has_infection ? "transcritical: another branch crosses this one"
                                                 : "transcritical: a threshold for invasion";
  }
  if (in_proportions) {
    return fmt::format("transcritical, {}: a few cases multiply as fast as the population does",
                       *point.forward ? "forward" : "backward");
  }
  return *point.forward ? "transcritical, forward: Rc passes 1, and infection is endemic on the side where Rc > 1"
                        : "transcritical, backward: Rc passes 1, but infection can persist even where Rc < 1";
}

bool is_endemic_branch(const analysis::Branch& branch) { return branch[branch.size() / 2].equilibrium.endemic; }

/// A row for each part of the branch along which the stability and the direction stay the same, stable ones first.
void add_stretches(Page& page, const analysis::Branch& branch, std::string label, const std::string& parameter) {
  const auto [least, most] = std::ranges::minmax(branch, {}, &analysis::BranchPoint::parameter);
  // A step back that is this small a share of the branch is the continuation's error, and not a fold.
  constexpr double noise_share = 1e-6;
  const double noise = noise_share * (most.parameter - least.parameter);
  std::vector<std::pair<bool, std::string>> stretches;
  for (std::size_t begin = 0, end = 0; begin < branch.size(); begin = end) {
    std::optional<bool> stable;
    const double from = branch[begin > 0 ? begin - 1 : 0].parameter;
    double to = from;
    for (; end < branch.size(); ++end) {
      const auto& [at, equilibrium] = branch[end];
      const bool decides = equilibrium.stable && !equilibrium.at_threshold;
      const bool turns_back = std::abs(at - from) < std::abs(to - from) - noise;
      if (turns_back || (decides && stable && stable != equilibrium.stable)) break;
      if (decides) stable = equilibrium.stable;
      to = at;
    }
    const auto shown = [&](double x) { return readable(std::abs(x) < noise ? 0 : x); };
    if (std::abs(to - from) <= noise / 100) continue;
    stretches.emplace_back(stable == true,
                           fmt::format("{} for {} from {} to {}",
                                       !stable   ? "undecided"
                                       : *stable ? "stable"
                                                 : "unstable",
                                       parameter, shown(std::min(from, to)), shown(std::max(from, to))));
  }
  std::ranges::stable_partition(stretches, [](const auto& stretch) { return stretch.first; });
  for (const auto& stretch : stretches) page.row({std::exchange(label, ""), stretch.second});
}

}  // namespace

Json bifurcation_json(const Model& model, const analysis::BifurcationDiagram& diagram, const std::string& parameter) {
  Json points = Json::array(), branches = Json::array();
  for (const analysis::Bifurcation& each : diagram.points) {
    points.push(Json::object({{"kind", kind_name(each.kind)},
                              {"at", each.point.parameter},
                              {"direction", each.forward ? Json(*each.forward ? "forward" : "backward") : Json()},
                              {"changes_stability", each.changes_stability},
                              {"state", state_json(model, diagram.positions, each.point.equilibrium.state)},
                              {"period", each.kind == Kind::hopf ? Json(each.point.equilibrium.period) : Json()}}));
  }
  for (const analysis::Branch& branch : diagram.branches) {
    Json along = Json::array();
    for (const auto& [at, equilibrium] : branch) {
      along.push(Json::object({{"at", at},
                               {"state", state_json(model, diagram.positions, equilibrium.state)},
                               {"stable", equilibrium.stable}}));
    }
    branches.push(Json::object({{"kind", is_endemic_branch(branch) ? "endemic" : "disease-free"}, {"points", along}}));
  }
  return Json::object({{"parameter", parameter},
                       {"points", points},
                       {"branches", branches},
                       {"in_proportions", diagram.in_proportions},
                       {"complete", diagram.gap.empty()}});
}

Page bifurcation_page(const Model& model, const analysis::BifurcationDiagram& diagram, const std::string& parameter) {
  Page page;
  page.title(model_name(model));
  const bool has_infection = std::ranges::count(diagram.infected, true) > 0;
  if (epidemic::forcing_of(model) != epidemic::Forcing::none)
    page.say(
        "The model changes with time. These are for the rates once its changes are over, and for the initial "
        "population. Its events read the initial state.");
  if (diagram.in_proportions)
    page.say("The population grows without end, so these are its proportions, scaled to its initial size.");
  page.heading("Bifurcations");
  if (diagram.points.empty()) page.say("None in this range.");
  for (const analysis::Bifurcation& each : diagram.points) {
    page.row({fmt::format("{} = {}", parameter, rounded_number(each.point.parameter, 6)),
              meaning(model, each, has_infection, diagram.in_proportions)});
    page.row({"", state_text(model, diagram.positions, each.point.equilibrium.state)});
  }
  page.heading("Branches");
  if (diagram.branches.empty()) page.say("No feasible equilibrium was found.");
  for (const analysis::Branch& branch : diagram.branches) {
    const bool endemic = is_endemic_branch(branch);
    add_stretches(page, branch, endemic ? "Endemic" : has_infection ? "Disease-free" : "Branch", parameter);
    const analysis::BranchPoint& middle = branch[branch.size() / 2];
    if (std::ranges::count(diagram.branches, endemic, is_endemic_branch) > 1) {
      page.row({"", fmt::format("at {} = {} it is {}", parameter, readable(middle.parameter),
                                state_text(model, diagram.positions, middle.equilibrium.state))});
    }
  }
  if (!diagram.gap.empty())
    page.say(fmt::format("Branches may be missing. In a search for equilibria to start from, {}.", diagram.gap));
  return page;
}

}  // namespace epic::report
