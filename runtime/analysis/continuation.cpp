#include "runtime/analysis/continuation.hpp"

#include "compiler/epidemic/forcing.hpp"
#include "compiler/passes/tangent.hpp"

namespace epic::analysis {
namespace {

/// In units in which the range and each element's own size are about one.
constexpr double longest_step = 0.02, shortest_step = 1e-9, corner_step = 1e-7;
/// How far from a corner the corrector may land, and still be on the same branch.
constexpr double corner_reach = 1e3 * corner_step;
/// In the same units: where Newton's method and bisection stop, a little above rounding error.
constexpr double place_tolerance = 1e-11;
/// The cosine of the largest turn in one step. A sharper one may be a jump to another branch.
constexpr double least_alignment = 0.9;
constexpr std::size_t most_points = 5000;

/// The Euclidean length, with each coordinate in its own unit.
double scaled_length(const Vector& x, const Vector& units) {
  double length = 0;
  for (std::size_t i = 0; i < x.size(); ++i) length = std::hypot(length, x[i] / units[i]);
  return length;
}

/// The same in the maximum norm.
double scaled_magnitude(const Vector& x, const Vector& units) {
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) largest = std::max(largest, std::abs(x[i]) / units[i]);
  return largest;
}

Vector state_of(const Vector& place) { return {place.begin(), place.end() - 1}; }

/// The direction in which only the parameter changes.
Vector parameter_axis(std::size_t states) {
  Vector axis(states);
  axis.push_back(1);
  return axis;
}

}  // namespace

Continuation::Continuation(const Model& model, SteadySystem& system, Source source, ParameterRef ref, Interval range)
    : model_(model), system_(system), source_(std::move(source)), ref_(ref), range_(range) {
  if (epidemic::forcing_of(model) != epidemic::Forcing::none) return;
  by_parameter_ = codegen::compile_kernel(
      {"by_parameter", differentiate(right_hand_side(model), passes::along_state_and_parameters(model)),
       model.state_size},
      1, system.context());
}

Vector Continuation::scales(const Place& place) const {
  // An element near zero must not force short steps.
  constexpr double least_size = 1e-3;
  Vector result(place.size());
  const double weight = std::sqrt(static_cast<double>(place.size())) * 4;
  for (std::size_t i = 0; i < place.size(); ++i)
    result[i] = weight * (std::abs(place[i]) + least_size * system_.scale());
  result.back() = range_.high - range_.low;
  return result;
}

Vector Continuation::residual_slope(const Vector& x, double parameter) {
  const Values start = source_(parameter);
  if (!by_parameter_ || system_.is_in_proportions()) {
    // Events and growth are no part of the symbolic derivative. A difference will do, since it only steers the steps.
    constexpr double step_share = 1e-7;
    const double width = range_.high - range_.low;
    const double step = std::copysign(step_share * (std::abs(parameter) + step_share * width) + place_tolerance * width,
                                      range_.low + width / 2 - parameter);
    const Values beside = source_(parameter + step);
    system_.move_to(beside);
    const Vector slope_beside = system_.slope(x);
    system_.move_to(start);
    const auto per_step = [&](const Vector& a, const Vector& b) {
      return plus(Vector(x.size()), 1 / step, plus(a, -1, b));
    };
    return system_.residual_change(x, endemic_, per_step(slope_beside, system_.slope(x)),
                                   per_step(system_.reduced(beside.state), system_.start()));
  }
  system_.move_to(start);
  Vector direction = passes::initial_tangent(model_, start, {{ref_, parameter}}, ref_);
  const Vector start_change = system_.reduced(direction);
  std::fill_n(direction.begin(), model_.state_size, 0.0);
  const Values values = system_.expanded(x);
  Banks banks = values.banks();
  banks[Bank::direction] = direction.data();
  return system_.residual_change(x, endemic_, system_.reduced((*by_parameter_)(banks)), start_change);
}

SteadySystem::Equations Continuation::bordered(const Place& place, const Vector& normal) {
  const std::size_t size = system_.size();
  const Vector x = state_of(place), last_column = residual_slope(x, place.back());
  auto [residual, inner] = system_.equations(x, endemic_);
  Matrix whole{size + 1, size + 1};
  for (std::size_t j = 0; j <= size; ++j) {
    for (std::size_t i = 0; i < size; ++i) whole(i, j) = j < size ? inner(i, j) : last_column[i];
    whole(size, j) = normal[j];
  }
  residual.push_back(0);
  return {residual, whole};
}

std::optional<Continuation::Step> Continuation::correct(Place place, const Vector& normal) try {
  for (int round = 0; round < 12; ++round) {
    const auto [residual, jacobian] = bordered(place, normal);
    const auto change = solve(jacobian, residual);
    if (!change) break;
    place = plus(place, -1, *change);
    const Vector scale = scales(place);
    if (scaled_magnitude(*change, scale) > place_tolerance) continue;
    const Vector last = parameter_axis(system_.size());
    Vector tangent = solve(jacobian, last).value_or(last);
    const double length = scaled_length(tangent, scale);
    for (double& entry : tangent) entry /= length;
    Vector state = state_of(place);
    for (double& entry : state) entry = std::abs(entry) < SteadySystem::rounding * system_.scale() ? 0 : entry;
    return Step{place, tangent, classify(system_, state)};
  }
  return std::nullopt;
} catch (const Failure&) {
  // The model has no values at this parameter, which may lie just past the range.
  return std::nullopt;
}

Vector Continuation::normal_of(const Step& step) const {
  Vector normal = scales(step.place);
  for (std::size_t i = 0; i < normal.size(); ++i) normal[i] = step.tangent[i] / (normal[i] * normal[i]);
  return normal;
}

bool Continuation::is_feasible(const Place& place) const {
  // Relative to the scale: what rounding can take below zero, and the sizes at which the population has diverged or
  // vanished. An endemic branch ends below `least_prevalence`, where it meets the disease-free one.
  constexpr double negative_slack = 1e-12, largest_size = 1e9, least_size = 1e-6, least_prevalence = 1e-9;
  for (std::size_t i = 0; i < system_.size(); ++i) {
    if ((system_.bounded()[i] && place[i] < -negative_slack * system_.scale()) ||
        std::abs(place[i]) > largest_size * system_.scale())
      return false;
  }
  if (!system_.adds_up(state_of(place))) return false;
  // The population may settle far below its initial size.
  const double size = std::clamp(largest_magnitude(state_of(place)), least_size * system_.scale(), system_.scale());
  return !endemic_ || system_.prevalence(state_of(place)) > least_prevalence * size;
}

void Continuation::locate(const Step& a, const Step& b, int depth, Branch& branch, std::vector<Bifurcation>& found) {
  if (a.equilibrium.unstable_directions == b.equilibrium.unstable_directions) return;
  const Vector scale = scales(a.place);
  const Vector gap = plus(b.place, -1, a.place);
  const auto middle = scaled_magnitude(gap, scale) > place_tolerance && depth < 50
                          ? correct(plus(a.place, 0.5, gap), normal_of(a))
                          : std::nullopt;
  if (middle) {
    locate(a, *middle, depth + 1, branch, found);
    locate(*middle, b, depth + 1, branch, found);
    return;
  }
  const std::size_t crossing = std::min(a.equilibrium.unstable_directions, b.equilibrium.unstable_directions);
  if (crossing >= a.equilibrium.eigenvalues.size()) return;
  const bool oscillates = a.equilibrium.eigenvalues[crossing].imag() != 0 &&
                          (a.equilibrium.unstable_directions + b.equilibrium.unstable_directions) % 2 == 0;
  // At a fold the tangent has no component along the parameter.
  constexpr double fold_slope = 1e-4;
  const bool turns = std::abs(a.tangent.back()) < fold_slope * scale.back();
  for (const Step* side : {&a, &b}) branch.push_back({side->place.back(), side->equilibrium});
  using Kind = Bifurcation::Kind;
  found.push_back({oscillates ? Kind::hopf
                   : turns    ? Kind::fold
                              : Kind::transcritical,
                   {a.place.back(), a.equilibrium},
                   {},
                   crossing == 0});
}

std::optional<Continuation::Step> Continuation::past_corner(const Step& here) {
  // The state goes on across the corner, whichever way the parameter then has to turn.
  Vector normal = normal_of(here);
  normal.back() = 0;
  for (const Vector& across : {normal, normal_of(here)}) {
    const auto next = correct(plus(here.place, corner_step, here.tangent), across);
    if (!next || !is_feasible(next->place) || !range_.holds(next->place.back())) continue;
    const double distance = scaled_length(plus(next->place, -1, here.place), scales(here.place));
    if (distance < corner_reach && !next->equilibrium.at_threshold) return next;
  }
  return std::nullopt;
}

bool Continuation::follow(const Step& start, Branch& branch, std::vector<Bifurcation>& found) {
  // The share of the range within which the branch is at its edge already, and the step below which a zero eigenvalue
  // marks the branch's end, rather than a bifurcation that a long step happened to hit.
  constexpr double at_edge = 1e-12, final_step = 1e-4;
  Step here = start;
  const Vector across = parameter_axis(system_.size());
  for (double length = longest_step / 8; length > shortest_step && branch.size() < most_points;) {
    Place guess = plus(here.place, length, here.tangent);
    const double edge = std::clamp(guess.back(), range_.low, range_.high);
    const bool leaves = edge != guess.back();
    if (leaves && std::abs(edge - here.place.back()) <= at_edge * (range_.high - range_.low)) break;
    if (leaves)
      guess = plus(here.place, (edge - here.place.back()) / here.tangent.back(), here.tangent), guess.back() = edge;
    const Vector normal = normal_of(here);
    const auto next = correct(guess, leaves ? plus(Vector(across.size()), here.tangent.back(), across) : normal);

    if (!next || !is_feasible(next->place) || dot(normal, next->tangent) < least_alignment ||
        (!leaves && !range_.holds(next->place.back()))) {
      length /= 4;
      if (const auto beyond = length <= shortest_step ? past_corner(here) : std::nullopt) {
        const bool turns = beyond->tangent.back() * here.tangent.back() < 0 ||
                           (beyond->equilibrium.unstable_directions + here.equilibrium.unstable_directions) % 2 == 1;
        if (turns || beyond->equilibrium.unstable_directions != here.equilibrium.unstable_directions)
          found.push_back(
              {turns ? Bifurcation::Kind::fold : Bifurcation::Kind::hopf,
               {here.place.back(), here.equilibrium},
               {},
               std::min(here.equilibrium.unstable_directions, beyond->equilibrium.unstable_directions) == 0});
        here = *beyond;
        branch.push_back({here.place.back(), here.equilibrium});
        length = corner_reach;
      }
      continue;
    }
    // At the very end of a branch, where it meets another, an eigenvalue is too near zero to have a sign.
    if (!next->equilibrium.at_threshold && !next->equilibrium.in_continuum && !here.equilibrium.at_threshold)
      locate(here, *next, 0, branch, found);
    if (next->equilibrium.at_threshold && length < final_step) break;
    // The branch is a closed loop if its start lies about one step ahead.
    const Vector back = plus(start.place, -1, here.place);
    const double distance = scaled_length(back, scales(here.place));
    if (branch.size() > 8 && distance < 1.2 * length && dot(normal, back) > least_alignment * distance) return true;
    here = *next;
    branch.push_back({leaves ? edge : here.place.back(), here.equilibrium});
    if (leaves) break;
    length = std::min(1.6 * length, longest_step);
  }
  return false;
}

Branch Continuation::trace(const BranchPoint& seed, std::vector<Bifurcation>& found) {
  endemic_ = seed.equilibrium.endemic;
  Place place = seed.equilibrium.state;
  place.push_back(seed.parameter);
  const Vector across = parameter_axis(system_.size());
  auto start = correct(place, across);
  Branch forward{seed}, backward;
  if (!start || follow(*start, forward, found)) return forward;
  start->tangent = plus(start->tangent, -2, start->tangent);
  follow(*start, backward, found);
  forward.insert(forward.begin(), backward.rbegin(), backward.rend());
  return forward;
}

bool Continuation::lies_on(const Branch& branch, const BranchPoint& point) {
  endemic_ = point.equilibrium.endemic;
  const Vector across = parameter_axis(system_.size());
  // Looser than Newton's method, which is ill-conditioned near a bifurcation.
  constexpr double relative = 1e-5, absolute = 1e-10;
  const auto is_it = [&](const Vector& state) {
    for (std::size_t i = 0; i < system_.size(); ++i) {
      if (std::abs(state[i] - point.equilibrium.state[i]) > relative * std::abs(state[i]) + absolute * system_.scale())
        return false;
    }
    return true;
  };
  for (std::size_t k = 0; k < branch.size(); ++k) {
    const BranchPoint &a = branch[k], &b = branch[(k + 1) % branch.size()];
    if (a.parameter == point.parameter && is_it(a.equilibrium.state)) return true;
    const double share = (point.parameter - a.parameter) / (b.parameter - a.parameter);
    if (!(share > 0 && share < 1) || a.equilibrium.endemic != endemic_) continue;
    Place guess = plus(a.equilibrium.state, share, plus(b.equilibrium.state, -1, a.equilibrium.state));
    guess.push_back(point.parameter);
    if (const auto step = correct(guess, across); step && is_it(step->place)) return true;
  }
  return false;
}

}  // namespace epic::analysis
