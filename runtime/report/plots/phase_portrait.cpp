#include "runtime/report/plots/phase_portrait.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/analysis/analysis.hpp"
#include "runtime/analysis/equilibria.hpp"
#include "runtime/report/chart/scale.hpp"
#include "runtime/report/plots/plane_field.hpp"
#include "runtime/report/plots/time_series.hpp"

namespace epic {
namespace {

/// Past this many states, the search for equilibria is too slow to wait for.
constexpr std::size_t most_plane_states = 30;

/// Fixes an axis's ends, at zero if that wastes less than half of it.
void fix_ends(chart::Axis& axis, chart::Bounds bounds) {
  axis.from_zero = bounds.low < 0.5 * bounds.high;
  if (axis.log) bounds.low = std::max(bounds.low, 1e-12 * bounds.high);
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

void add_nullclines(chart::Panel& panel, const PlaneField& field) {
  // Just inside the axes, on which a derivative is often zero for no interesting reason.
  chart::Grid across{places_along(panel.x, 56, 1e-3), places_along(panel.y, 42, 1e-3)}, up = across;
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

}  // namespace

PhasePortrait::PhasePortrait(const Model& model, const Transmission& transmission, Column x, Column y)
    : model_(model), roles_(transmission.roles), x_(std::move(x)), y_(std::move(y)) {
  if (model.state_size <= most_plane_states && !obstacle_to_equilibria(model, transmission))
    system_.emplace(model, roles_);
}

void PhasePortrait::add_equilibria(chart::Panel& panel, const std::vector<Equilibrium>& equilibria) const {
  using Mark = chart::Dots::Mark;
  std::array<chart::Dots, 3> dots{chart::Dots{"stable equilibrium", {}, {}, chart::ink, Mark::filled, 5},
                                  {"unstable equilibrium", {}, {}, chart::ink, Mark::open, 4.5},
                                  {"equilibrium", {}, {}, chart::grey, Mark::filled, 5}};
  chart::Bounds across{false}, up{panel.y.log};
  across.include(panel.lines.back().x), up.include(panel.lines.back().y);
  const chart::Bounds travelled = across;
  for (const Equilibrium& each : equilibria) {
    const Values values = system_->expanded(each.state);
    const double x = values.of(x_.value), y = values.of(y_.value);
    // A far disease-free state would squeeze the endemic cycle into a corner.
    const bool far = x > travelled.high + 2 * (travelled.high - travelled.low) && !roles_.infected.empty();
    if (each.in_continuum || (!each.endemic && far) || (panel.y.log && y <= 0)) continue;
    chart::Dots& kind = dots[!each.stable ? 2 : *each.stable ? 0 : 1];
    kind.x.push_back(x), kind.y.push_back(y);
    across.include(x), up.include(y);
  }
  std::ranges::copy_if(dots, std::back_inserter(panel.dots), [](const chart::Dots& kind) { return !kind.x.empty(); });
  fix_ends(panel.x, across), fix_ends(panel.y, up);
}

std::string PhasePortrait::add_field(chart::Panel& panel, const Values& reference, bool at_equilibrium) const {
  const auto field = system_ ? PlaneField::of(*system_, x_.value, y_.value, reference) : std::nullopt;
  const bool exact = field && field->is_exact({*panel.x.low, *panel.y.low}, {*panel.x.high, *panel.y.high});
  if (!field || (!exact && !model_.dimensions.empty()))
    return "No direction field is drawn: it needs two sums of states that decide where the model goes next.";
  for (const double y : places_along(panel.y, 12, 0.5)) {
    for (const double x : places_along(panel.x, 18, 0.5)) {
      const Point way = (*field)({x, y});
      panel.arrows.push_back({x, y, way.x, way.y});
    }
  }
  add_nullclines(panel, *field);
  if (exact) return "";
  std::vector<std::string> names;
  for (const std::size_t i : field->balanced) {
    const std::string name = state_name(model_, system_->positions()[i]);
    if (!std::ranges::count(names, name)) names.push_back(name);
  }
  return "The direction also depends on states that are not drawn, so the run follows the arrows and nullclines only "
         "roughly. They take " +
         (!names.empty()   ? listed(names) + " to be in balance, with as many arriving as leaving."
          : at_equilibrium ? "those states in the proportions of the endemic equilibrium."
                           : "those states in the proportions that they have at the peak.");
}

chart::Figure PhasePortrait::figure(const Trace& trace, const Values& start, const Reproduction* numbers, bool log) {
  chart::Panel panel{.x = {column_name(x_)}, .y = {column_name(y_), log}};
  panel.lines.push_back({"the run", trace.path.x, trace.path.y, {}, false, true});
  panel.dots.push_back({"start", {trace.path.x[0]}, {trace.path.y[0]}, chart::colour(2), chart::Dots::Mark::square, 4});
  std::vector<Equilibrium> equilibria;
  Values reference = start;
  if (!trace.summit.state.empty()) reference.state = trace.summit.state;
  const bool in_the_state = !((x_.value->traits | y_.value->traits) & trait::varying & ~trait::state);
  if (system_) system_->use(start);
  if (system_ && in_the_state) {
    // An axis that reads a pure counter has no value at an equilibrium.
    const Values kept = system_->expanded(system_->reduced(reference.state));
    if (kept.of(x_.value) == reference.of(x_.value) && kept.of(y_.value) == reference.of(y_.value)) {
      equilibria =
          find_equilibria(*system_, system_->reduced(numbers ? numbers->disease_free.values.state : start.state),
                          numbers && may_be_endemic(roles_, numbers->rc));
    }
  }
  add_equilibria(panel, equilibria);
  const bool endemic = !equilibria.empty() && equilibria.back().endemic && !equilibria.back().in_continuum;
  if (endemic) reference = system_->expanded(equilibria.back().state);

  chart::Figure figure{model_.title};
  if (const std::string note = add_field(panel, reference, endemic); !note.empty()) figure.notes.push_back(note);
  if (forcing_of(model_) != Forcing::none && (!panel.arrows.empty() || panel.dots.size() > 1))
    figure.notes.emplace_back(
        "The rates change during the run. All but the run itself is drawn for those at the start.");
  figure.panels.push_back(std::move(panel));
  return figure;
}

}  // namespace epic
