#include "runtime/report/plots/phase_portrait.hpp"

#include "compiler/epidemic/forcing.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/report/chart/scale.hpp"

namespace epic::report {
namespace {

/// Fixes an axis's ends, at zero if that wastes less than half of it.
void fix_ends(chart::Axis& axis, chart::Bounds bounds) {
  axis.from_zero = bounds.low < 0.5 * bounds.high;
  // Twelve decades, past which a trough would squeeze the rest of the plot.
  constexpr double deepest_share = 1e-12;
  if (axis.log) bounds.low = std::max(bounds.low, deepest_share * bounds.high);
  const chart::Scale scale = chart::fit_scale(axis, bounds, 6, true);
  axis.low = scale.low, axis.high = scale.high;
}

/// `count` values along the axis, the outer ones `inset` of a cell from its ends.
chart::Numbers places_along(const chart::Axis& axis, int count, double inset) {
  chart::Numbers places;
  for (int i = 0; i < count; ++i) {
    const double share = (i + inset) / (count - 1 + 2 * inset);
    places.push_back(axis.log ? *axis.low * std::pow(*axis.high / *axis.low, share)
                              : std::lerp(*axis.low, *axis.high, share));
  }
  return places;
}

void add_nullclines(chart::Panel& panel, const results::PlaneField& field) {
  // Just inside the axes, on which a derivative is often zero for no interesting reason.
  constexpr double inset = 1e-3;
  chart::Grid across{places_along(panel.x, 56, inset), places_along(panel.y, 42, inset)}, up = across;
  for (const double y : across.y) {
    for (const double x : across.x) {
      const Point way = field({x, y});
      across.values.push_back(way.x), up.values.push_back(way.y);
    }
  }
  const auto add = [&](const chart::Grid& grid, const std::string& name, std::size_t colour) {
    const auto [x, y] = chart::contour(grid, 0);
    if (x.empty()) return;
    const std::string whole = name.find_first_of("+-*/ ") == std::string::npos ? name : "(" + name + ")";
    panel.lines.insert(panel.lines.end() - 1,
                       {"d" + whole + "/dt = 0", x, y, {chart::colour(colour), chart::Pen::Dash::dashed, 1.4}});
  };
  add(across, panel.x.label, 0);
  add(up, panel.y.label, 1);
}

void add_equilibria(chart::Panel& panel, const results::PhasePlane& plane) {
  using Mark = chart::Dots::Mark;
  std::array<chart::Dots, 3> dots{chart::Dots{"stable equilibrium", {}, {}, chart::ink, Mark::filled, 5},
                                  {"unstable equilibrium", {}, {}, chart::ink, Mark::open, 4.5},
                                  {"equilibrium", {}, {}, chart::grey, Mark::filled, 5}};
  chart::Bounds across{false}, up{panel.y.log};
  across.include(panel.lines.back().x), up.include(panel.lines.back().y);
  const chart::Bounds travelled = across;
  for (const results::PhasePlane::FixedPoint& each : plane.fixed_points) {
    const auto [x, y] = each.at;
    // A far disease-free state would squeeze the endemic cycle into a corner.
    const bool far = x > travelled.high + 2 * (travelled.high - travelled.low) && plane.has_infection;
    if ((!each.endemic && far) || (panel.y.log && y <= 0)) continue;
    chart::Dots& kind = dots[!each.stable ? 2 : *each.stable ? 0 : 1];
    kind.x.push_back(x), kind.y.push_back(y);
    across.include(x), up.include(y);
  }
  std::ranges::copy_if(dots, std::back_inserter(panel.dots), [](const chart::Dots& kind) { return !kind.x.empty(); });
  fix_ends(panel.x, across), fix_ends(panel.y, up);
}

/// Returns the note that goes with it, if any.
std::string add_field(chart::Panel& panel, const Model& model, const results::PhasePlane& plane) {
  const std::optional<results::PlaneField>& field = plane.field;
  const bool exact = field && field->is_exact({*panel.x.low, *panel.y.low}, {*panel.x.high, *panel.y.high});
  if (!field || (!exact && !model.dimensions.empty()))
    return "No direction field is drawn: it needs two sums of states that decide where the model goes next.";
  for (const double y : places_along(panel.y, 12, 0.5)) {
    for (const double x : places_along(panel.x, 18, 0.5)) {
      const Point way = (*field)({x, y});
      panel.arrows.push_back({x, y, way.x, way.y});
    }
  }
  add_nullclines(panel, *field);
  if (exact) return "";
  return "The direction also depends on states that are not drawn, so the run follows the arrows and nullclines only "
         "roughly. They take " +
         (!plane.balanced.empty()      ? listed(plane.balanced) + " to be in balance, with as many arriving as leaving."
          : plane.is_about_equilibrium ? "those states in the proportions of the endemic equilibrium."
                                       : "those states in the proportions that they have at the peak.");
}

}  // namespace

chart::Figure phase_figure(const Model& model, const results::PhasePlane& plane, bool log) {
  const auto& [x, y] = plane.trajectory;
  chart::Panel panel{.x = {plane.x_name}, .y = {plane.y_name, log}};
  panel.lines.push_back({"the run", x, y, {}, false, true});
  panel.dots.push_back({"start", {x[0]}, {y[0]}, chart::colour(2), chart::Dots::Mark::square, 4});
  add_equilibria(panel, plane);

  chart::Figure figure{model.title};
  if (const std::string note = add_field(panel, model, plane); !note.empty()) figure.notes.push_back(note);
  if (epidemic::forcing_of(model) != epidemic::Forcing::none && (!panel.arrows.empty() || panel.dots.size() > 1))
    figure.notes.emplace_back(
        "The rates change during the run. All but the run itself is drawn for those at the start.");
  figure.panels.push_back(std::move(panel));
  return figure;
}

}  // namespace epic::report
