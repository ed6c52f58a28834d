#include "runtime/events/sliding.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "compiler/model/naming.hpp"
#include "runtime/events/row_times.hpp"
#include "runtime/events/sliding_code.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::events {
namespace {

using passes::ShareLayout;

/// As shares of an argument's size: how near its threshold is on it, and how far it may drift while it slides.
constexpr double on_threshold = 1e-11, most_drift = 1e-8;
/// A crossing is located to this share of the time, which counts as no less than the second share of the run.
constexpr double crossing_rounding = 4e-15, earliest_time = 1e-6;
/// The noise of an interpolated state. A threshold at zero has no size, and takes this share of the largest state.
constexpr double state_rounding = 1e-15;
/// A speed after a crossing that is below this share of the one before is left over from rounding.
constexpr double halted = 1e-9;
/// Two crossings within this share of the run may be those of a state that rings about the threshold.
constexpr double ringing_period = 1e-4;
/// How far the shares may be from a line within a part of a step, and the shortest part, as a share of the run.
constexpr double straight_shares = 1e-3, shortest_stride = 1e-6;
/// The solver's steps start tiny at each break. A worn field leaves them this many to grow, or the run would creep.
constexpr std::size_t least_steps = 20;
/// A run is stuck if so many crossings in a row change nothing, each within this share of the run of the last.
constexpr std::size_t most_vain_breaks = 2000;
constexpr double vain_lapse = 1e-5;

bool is_floor(const passes::Switch& each) { return each.kind == passes::Switch::Kind::floor; }

double setting_beside(bool is_a_floor, double level, bool is_above) {
  return is_a_floor ? level - (is_above ? 0 : 1) : is_above ? 1 : -1;
}

/// An argument's speeds along a few irregular motions, scaled to length 1. Two arguments that are both at their
/// thresholds have the same surface if these are equal or opposite.
struct Normal {
  static constexpr std::size_t probes = 4;
  /// Far above what the drift of a sliding state changes them by.
  static constexpr double tolerance = 1e-6;
  std::array<double, probes> parts;
  std::size_t element;

  [[nodiscard]] double key() const { return std::abs(parts[0]); }
  [[nodiscard]] bool matches(const Normal& other, double sign) const {
    return std::ranges::equal(parts, other.parts,
                              [&](double a, double b) { return std::abs(a - sign * b) < tolerance; });
  }
};

std::vector<Normal> normals_of(const SlidingCode& code, const Values& values,
                               const std::vector<std::optional<double>>& levels) {
  RandomStream random(1);
  Vector motion(motion_size(code.model.state_size));
  Banks banks = values.banks();
  banks[Bank::direction] = motion.data();
  std::array<Vector, Normal::probes> speeds;
  for (Vector& probed : speeds) {
    for (double& rate : motion) rate = random.uniform(-1, 1);
    probed = code.speeds(banks);
  }
  std::vector<Normal> normals;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    if (!levels[i]) continue;
    Normal normal{{}, i};
    double length = 0;
    for (const Vector& probed : speeds) length = std::hypot(length, probed[i]);
    for (std::size_t k = 0; k < Normal::probes; ++k) normal.parts[k] = speeds[k][i] / length;
    if (length > 0 && length < infinity) normals.push_back(normal);
  }
  return normals;
}

/// For each element, the sum of the sizes of its argument's slopes by the states.
Vector steepness(const SlidingCode& code, const Values& values) {
  Vector motion(motion_size(code.model.state_size), 1);
  motion.back() = 0;
  Banks banks = values.banks();
  banks[Bank::direction] = motion.data();
  const Vector speeds = code.speeds(banks);
  return {speeds.begin() + std::ssize(code.elements), speeds.end()};
}

}  // namespace

bool Sliding::steers(const Latches& latches, std::size_t element) const {
  if (element >= latches.followers().size()) return false;
  return dynamics_
      ->steering[static_cast<std::size_t>(latches.followers()[element].first - dynamics_->piecewise.switches.data())];
}

Vector Sliding::motion_at(const Values& values) const {
  Vector motion(motion_size(dynamics_->model.state_size));
  (*dynamics_->at(values).rhs)(values.banks(), motion.data());
  motion.back() = 1;
  return motion;
}

Sliding::Nearness Sliding::nearness(const RunKernels& kernels, const Values& values, const Approach& approach,
                                    const Latches& latches, const std::function<bool(std::size_t)>& is_floor) const {
  Banks banks = values.banks();
  const auto speeds_along = [&](const Vector& motion) {
    banks[Bank::direction] = const_cast<double*>(motion.data());
    return kernels.speeds(banks);
  };
  Nearness near{kernels.switch_arguments(banks),
                kernels.sizes(banks),
                speeds_along(approach.now),
                speeds_along(approach.before),
                {}};
  const double blur =
      crossing_rounding * (std::abs(values.time) + earliest_time * time_scale(dynamics_->model.timeline));
  for (std::size_t i = 0; i < near.arguments.size(); ++i) {
    if (!std::isfinite(near.sizes[i])) near.sizes[i] = 0;
    const double argument = near.arguments[i], level = is_floor(i) ? std::round(argument) : 0;
    double band =
        on_threshold * near.sizes[i] + blur * std::fmax(std::abs(near.speeds_now[i]), std::abs(near.speeds_before[i]));
    if (!latches.holds.empty() && latches.holds[i].level == level) band += std::max(latches.holds[i].slack, 0.0);
    near.levels.push_back(std::abs(argument - level) <= band ? std::optional(level) : std::nullopt);
  }
  return near;
}

/// Looks across the thresholds that the state has come to, with the latched equations alone.
Sliding::Outlook Sliding::look_ahead(Values& values, const Latches& latches, const Approach& approach) {
  const Latches::Followers& followers = latches.followers();
  const Nearness near =
      nearness(*dynamics_, values, approach, latches, [&](std::size_t i) { return is_floor(*followers[i].first); });
  Values across = values;
  Latches held = latches;
  held.holds.resize(followers.size());
  std::vector<std::pair<std::size_t, double>> arrivals;
  const auto is_neutral = [&](std::size_t i) {
    return !is_floor(*followers[i].first) && values.parameters[followers[i].second] == 0;
  };
  for (std::size_t i = 0; i < followers.size(); ++i) {
    const double speed = is_neutral(i) && near.speeds_now[i] != 0 ? near.speeds_now[i] : near.speeds_before[i];
    if (!near.levels[i] || !steers(latches, i) || !(std::abs(speed) > 0)) continue;
    across.parameters[followers[i].second] = setting_beside(is_floor(*followers[i].first), *near.levels[i], speed > 0);
    held.holds[i].slack = infinity;
    arrivals.emplace_back(i, speed);
  }
  if (arrivals.empty()) return Outlook::passes;
  held.update(across);
  Vector motion = motion_at(across);
  Banks banks = across.banks();
  banks[Bank::direction] = motion.data();
  const Vector speeds = dynamics_->speeds(banks);

  Outlook outlook = Outlook::passes;
  for (const auto& [i, speed] : arrivals) {
    const double onward = speeds[i] / speed, lapse = values.time - changed_at_[i];
    if (onward < -halted) return Outlook::may_slide;
    if (onward > halted) {
      const bool has_left_side =
          !is_floor(*followers[i].first) && settings_[i] != 0 && values.parameters[followers[i].second] != settings_[i];
      const bool is_smooth = std::abs(onward - 1) < halted;
      if (has_left_side && is_smooth && lapse < ringing_period * time_scale(dynamics_->model.timeline))
        return Outlook::may_slide;
      continue;
    }
    // A source that has run dry is put at zero. A rounding error below it could grow into an epidemic of its own.
    const double overshoot = (near.arguments[i] - *near.levels[i]) / speed;
    bool has_emptied = false;
    for (std::size_t j = 0; j < dynamics_->model.state_size; ++j) {
      if (values.state[j] == 0 || cancelling_sum(values.state[j], -overshoot * approach.before[j]) != 0) continue;
      values.state[j] = 0;
      has_emptied = true;
    }
    if (has_emptied) outlook = Outlook::has_emptied;
    if (outlook != Outlook::has_emptied && (std::abs(onward) > 0 || (is_neutral(i) && near.speeds_now[i] != 0)))
      return Outlook::may_slide;
  }
  return outlook;
}

std::vector<Contact> Sliding::contacts_at(const Values& values, const Latches& latches, const Nearness& near) const {
  std::vector<Normal> normals = normals_of(dynamics_->sliding_code(), values, near.levels);
  const std::vector<Normal> in_order = normals;
  std::ranges::stable_sort(normals, {}, &Normal::key);
  std::vector<bool> is_taken(near.levels.size());
  std::vector<Contact> contacts;
  for (const Normal& first : in_order) {
    if (is_taken[first.element] || !steers(latches, first.element)) continue;
    Contact& contact = contacts.emplace_back();
    const auto take = [&](std::size_t element, bool is_reversed) {
      contact.members.push_back({element, is_reversed, *near.levels[element]});
      is_taken[element] = true;
    };
    take(first.element, false);
    for (auto other = std::ranges::lower_bound(normals, first.key() - Normal::tolerance, {}, &Normal::key);
         other != normals.end() && other->key() < first.key() + Normal::tolerance; ++other) {
      const bool is_reversed = first.matches(*other, -1);
      if (!is_taken[other->element] && (is_reversed || first.matches(*other, 1))) take(other->element, is_reversed);
    }
    recall(contact, values, latches, near.arguments[first.element]);
  }
  return contacts;
}

/// Gives a contact the mode that it had before the break.
void Sliding::recall(Contact& contact, const Values& values, const Latches& latches, double argument) const {
  const std::size_t element = contact.element();
  const auto [each, position] = latches.followers()[element];
  const double level = contact.members[0].level, now = values.parameters[position], before = settings_[element];
  const Latches::Hold hold = latches.holds.empty() ? Latches::Hold{} : latches.holds[element];
  contact.is_chosen = hold.slack >= 0 && hold.level == level;
  // One that has drifted off beyond mending starts anew, or its slack would grow with each break.
  if (hold.shares != 0 && !hold.covers(argument)) contact.is_chosen = false;
  if (contact.is_chosen && hold.shares != 0) {
    const double below = values.parameters[hold.shares], above = values.parameters[hold.shares + 1];
    contact.mode = Contact::Mode::sliding;
    contact.shares =
        std::isnan(above) ? Shares{0.5, 0.5} : Shares{std::clamp(below, 0.0, 1.0), std::clamp(above, 0.0, 1.0)};
    contact.is_second_order = std::ranges::any_of(
        field.surfaces(), [&](const Surface& old) { return old.is_second_order && old.element() == element; });
  } else if (is_floor(*each) || now != 0) {
    contact.mode = Contact::Mode::aside;
    contact.shares = all_on(is_floor(*each) ? before >= level : before == 0 ? now < 0 : before > 0);
    contact.is_new = now != before;
  }
}

void Sliding::slide(Values& values, Latches& latches, const Approach& approach, const Context& context) {
  const SlidingCode& code = dynamics_->sliding_code();
  const auto is_a_floor = [&](std::size_t i) { return code.elements[i]->kind == passes::Switch::Kind::floor; };
  const auto clear_records = [&] {
    std::fill(values.parameters.begin() + static_cast<std::ptrdiff_t>(code.layout.start), values.parameters.end(), 0.0);
    for (std::size_t number = 1; number <= ShareLayout::first_surfaces; ++number)
      values.parameters[code.layout.first_share(number, ShareLayout::below)] = 1;
  };
  if (values.parameters.size() != code.parameter_size) {
    values.parameters.resize(code.parameter_size);
    clear_records();
  }
  const Nearness near = nearness(code, values, approach, latches, is_a_floor);
  std::vector<Contact> contacts = contacts_at(values, latches, near);
  const Vector slopes = steepness(code, values);
  clear_records();
  field = SlidingField(code);
  choose_surfaces(code, contacts, field, values, context);

  const Vector arguments = code.switch_arguments(values.banks());
  const double noise = state_rounding * largest_magnitude(values.state);
  clear_records();
  values.parameters[code.layout.flag()] = field.is_active();
  latches.holds.clear();
  for (const Contact& contact : contacts) {
    if (!contact.is_chosen || contact.mode == Contact::Mode::neutral) continue;
    latches.holds.resize(code.elements.size());
    const bool slides = contact.mode == Contact::Mode::sliding;
    if (slides) field.write(values.banks(), contact, contact.shares);
    for (const auto& [i, is_reversed, level] : contact.members) {
      const bool is_above = (contact.shares.above == 1) != is_reversed;
      const double gap = arguments[i] - level, astray = slides ? std::abs(gap) : std::max(is_above ? -gap : gap, 0.0);
      const double slack = slides ? most_drift * near.sizes[i] + noise * slopes[i]
                                  : (contact.is_passing ? state_rounding : on_threshold) * near.sizes[i];
      latches.holds[i] = {level, slack + 2 * astray, slides ? code.layout.at(i, ShareLayout::below) : 0};
      if (i >= latches.followers().size()) continue;
      values.parameters[latches.followers()[i].second] =
          slides ? level : setting_beside(is_a_floor(i), level, is_above);
    }
  }
  const auto has_own_pace = [](Expr e) { return e->has(trait::time | trait::memory); };
  const bool is_paced = std::ranges::any_of(dynamics_->piecewise.derivatives, has_own_pace, &Store::value) ||
                        std::ranges::any_of(code.conditions, has_own_pace, &passes::Condition::argument);
  stride_ = field.is_active() && is_paced ? shortest_stride * time_scale(code.model.timeline) : infinity;
}

void Sliding::undo_drift(Values& values, const Latches& latches) {
  if (!field.is_active()) return;
  const SlidingCode& code = dynamics_->sliding_code();
  const Vector arguments = code.switch_arguments(values.banks());
  for (Surface surface : field.surfaces()) {
    const auto has_drifted = [&](const Surface::Member& member) {
      return std::abs(arguments[member.element] - member.level) > latches.holds[member.element].slack / 4;
    };
    const double* shares = &values.parameters[latches.holds[surface.element()].shares];
    surface.shares = {shares[0], shares[1]};
    if (std::ranges::any_of(surface.members, has_drifted)) project(code, surface, field, values);
  }
}

/// Rounding decides whether a crossing is found on the threshold or just past it. A trigger must not tell them apart.
void Sliding::show_overshoot(Values values, EventLoop& events, const Vector& found) const {
  const Latches& latches = events.latches;
  bool has_arrived = false;
  for (std::size_t i = 0; i < found.size() && !latches.holds.empty(); ++i) {
    const auto [each, position] = latches.followers()[i];
    if (is_floor(*each) || latches.holds[i].shares == 0 || settings_[i] == 0) continue;
    values.parameters[position] = -settings_[i];
    has_arrived |= found[i] != -settings_[i];
  }
  if (has_arrived) events.scheduler.watch(values);
}

bool Sliding::ends_piece(bool has_crossed) {
  has_crossed_ = has_crossed;
  return has_crossed || (++steps_ >= least_steps && field.is_worn());
}

void Sliding::count_vain_break(const Values& values, bool is_vain) {
  const Model& model = dynamics_->model;
  const double lapse = values.time - std::exchange(crossed_at_, values.time);
  vain_breaks_ = is_vain && lapse < vain_lapse * time_scale(model.timeline) ? vain_breaks_ + 1 : 0;
  if (vain_breaks_ < most_vain_breaks) return;
  const Expr condition = dynamics_->sliding_code().elements[field.surfaces().back().element()]->original;
  fail(Code::chatter, place_of(model, condition),
       fmt::format("at {}, `{}` switches on and off without end", moment_name(model.timeline, values.time),
                   print(condition, style_for(model))),
       "the state can neither keep to this threshold nor leave it; use a rate that changes gradually");
}

bool Sliding::settle(Values& values, EventLoop& events, const Context& context) {
  Latches& latches = events.latches;
  if (dynamics_->speeds.size() == 0) return false;
  const Latches::Followers& followers = latches.followers();
  const auto settings = [&] {
    Vector all;
    for (const auto& follower : followers) all.push_back(values.parameters[follower.second]);
    return all;
  };
  const Vector found = settings(), state = values.state;
  if (settings_.empty()) settings_ = found, changed_at_.assign(found.size(), -infinity);
  Approach approach{motion_at(values), {}};
  Values before = values;
  for (std::size_t i = 0; i < followers.size(); ++i) before.parameters[followers[i].second] = settings_[i];
  approach.before = found == settings_ ? approach.now : motion_at(before);

  const std::size_t sliding = field.surfaces().size();
  if (!latches.holds.empty() || look_ahead(values, latches, approach) == Outlook::may_slide) {
    if (!is_allowed_) throw WouldSlide();
    slide(values, latches, approach, context);
    show_overshoot(values, events, found);
  }
  const Vector last = std::exchange(settings_, settings());
  steps_ = 0;
  if (std::exchange(has_crossed_, false)) count_vain_break(values, field.is_active() && last == settings_);
  for (std::size_t i = 0; i < last.size(); ++i)
    changed_at_[i] = last[i] == settings_[i] || last[i] == 0 ? changed_at_[i] : values.time;
  const auto is_same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  return !std::ranges::equal(found, settings_, is_same) || !std::ranges::equal(state, values.state, is_same) ||
         field.surfaces().size() != sliding;
}

double Sliding::next_look(double from, double to, const Latches::Sampler& sample) {
  if (stride_ == infinity) return to;
  const SlidingCode& code = dynamics_->sliding_code();
  const auto shares_at = [&](double t) {
    const Values& values = sample(t);
    Vector shares;
    for (const Surface& each : field.surfaces())
      shares.push_back(values.parameters[code.layout.at(each.element(), ShareLayout::above)]);
    return shares;
  };
  const double shortest = shortest_stride * (time_scale(code.model.timeline) + std::abs(from));
  if (to - from <= shortest) return to;
  const Vector first = shares_at(from);
  for (stride_ = std::max(stride_, shortest);; stride_ = std::max(stride_ / 2, shortest)) {
    const double end = std::min(to, from + stride_);
    const double bend = largest_magnitude(plus(plus(first, 1, shares_at(end)), -2, shares_at((from + end) / 2)));
    if (!(bend <= straight_shares) && stride_ > shortest) continue;
    if (bend < straight_shares / 4) stride_ = std::max(stride_, 2 * (end - from));
    return end;
  }
}

}  // namespace epic::events
