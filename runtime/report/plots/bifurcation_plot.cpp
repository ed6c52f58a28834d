#include "runtime/report/plots/bifurcation_plot.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"

namespace epic::report {
namespace {

chart::Line branch_line(const analysis::Equilibrium& equilibrium, bool has_infection) {
  using Dash = chart::Pen::Dash;
  const auto& stable = equilibrium.stable;
  const std::string kind = !has_infection ? "" : equilibrium.endemic ? "endemic, " : "disease-free, ";
  return {kind + (!stable   ? "undecided"
                  : *stable ? "stable"
                            : "unstable"),
          {},
          {},
          {chart::colour(equilibrium.endemic),
           !stable   ? Dash::dotted
           : *stable ? Dash::solid
                     : Dash::dashed,
           2.2}};
}

/// `weights` picks the elements that are added up.
chart::Panel branches_panel(const analysis::BifurcationDiagram& diagram, const Vector& weights, bool has_infection) {
  chart::Panel panel;
  const auto extend = [&](auto& mark, const analysis::BranchPoint& point) {
    mark.x.push_back(point.parameter), mark.y.push_back(dot(weights, point.equilibrium.state));
  };
  // A bifurcation is also a point of its branch, with the same parameter but for rounding.
  constexpr double same_parameter = 1e-9;
  const auto is_special = [&](const analysis::BranchPoint& point) {
    return point.equilibrium.at_threshold ||
           std::ranges::any_of(diagram.points, [&](const analysis::Bifurcation& each) {
             return std::abs(each.point.parameter - point.parameter) <= same_parameter * std::abs(point.parameter);
           });
  };
  for (const analysis::Branch& branch : diagram.branches) {
    for (std::size_t i = 1; i < branch.size(); ++i) {
      // Stability changes at a bifurcation, so a segment that ends at one takes the stability of its other end.
      const chart::Line style = branch_line(branch[is_special(branch[i]) ? i - 1 : i].equilibrium, has_infection);
      const bool within_bifurcation = is_special(branch[i]) && is_special(branch[i - 1]);
      if (i == 1 || (style.name != panel.lines.back().name && !within_bifurcation))
        extend(panel.lines.emplace_back(style), branch[i - 1]);
      extend(panel.lines.back(), branch[i]);
    }
  }
  for (const analysis::Bifurcation& each : diagram.points) {
    using enum analysis::Bifurcation::Kind;
    using Mark = chart::Dots::Mark;
    const std::string kind = each.kind == fold   ? "fold"
                             : each.kind == hopf ? "Hopf point"
                             : !each.forward     ? "transcritical"
                             : *each.forward     ? "forward bifurcation"
                                                 : "backward bifurcation";
    extend(
        panel.dots.emplace_back(chart::Dots{.name = fmt::format("{} at {}", kind, rounded_number(each.point.parameter)),
                                            .mark = each.kind == fold   ? Mark::square
                                                    : each.kind == hopf ? Mark::diamond
                                                                        : Mark::filled,
                                            .radius = 4.5}),
        each.point);
  }
  return panel;
}

}  // namespace

chart::Figure bifurcation_figure(const Model& model, const analysis::BifurcationDiagram& diagram,
                                 const std::string& parameter, Interval range) {
  constexpr std::size_t most_panels = 6;
  chart::Figure figure{model.title};
  const bool has_infection = std::ranges::count(diagram.infected, true) > 0;
  const auto add = [&](const Vector& weights, const std::string& name) {
    chart::Panel& panel = figure.panels.emplace_back(branches_panel(diagram, weights, has_infection));
    panel.x = {.label = parameter, .low = range.low, .high = range.high};
    panel.y = {.label = name + " at equilibrium", .from_zero = true, .clears_zero = true};
  };
  if (has_infection) {
    // A reservoir is infected too, but is not counted in people.
    Vector people, all(diagram.infected.begin(), diagram.infected.end());
    for (std::size_t i = 0; i < all.size(); ++i)
      people.push_back(state_at(model, diagram.positions[i]).kind == Quantity::Kind::compartment ? all[i] : 0);
    add(largest_magnitude(people) > 0 ? people : all, "Infected");
  }
  for (std::size_t i = 0; !has_infection && i < std::min(diagram.positions.size(), most_panels); ++i) {
    Vector one(diagram.positions.size());
    one[i] = 1;
    add(one, state_name(model, diagram.positions[i], true));
  }
  if (diagram.branches.empty()) figure.notes.emplace_back("No feasible equilibrium was found.");
  return figure;
}

}  // namespace epic::report
