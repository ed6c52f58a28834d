#include "runtime/events/surface_choice.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <utility>

#include "compiler/model/naming.hpp"
#include "runtime/events/event_loop.hpp"
#include "runtime/events/sliding_code.hpp"

namespace epic::events {
namespace {

/// As a share of its gross, a push that is more than what a solve for the shares leaves.
constexpr double clear_push = 2e-13;
/// A switch that moves only the acceleration makes the state ring about the threshold, ever faster and less. It is
/// taken to slide once it crosses at this share of the gross speed. Each further digit would cost ten times the
/// crossings.
constexpr double rung_down = 1e-4;
/// A projection that takes the switched flows longer than this share of the run mends more than rounding or drift.
constexpr double longest_projection = 1e-4;

class SurfaceChoice {
  using enum Contact::Mode;

 public:
  SurfaceChoice(const SlidingCode& code, std::vector<Contact>& contacts, SlidingField& field, Values& values)
      : code_(code), contacts_(contacts), field_(field), values_(values), turns_(contacts.size()) {}

  void run(const Context& context) {
    // Each surface may come and go a few times, as the others do.
    constexpr std::size_t rounds_each = 30;
    for (Contact& contact : contacts_) {
      if (contact.mode != neutral) put(contact, contact.shares);
    }
    for (Contact& contact : contacts_) {
      if (contact.is_new && contact.mode == aside) project(code_, contact, field_, values_);
      if (contact.is_second_order) check_rung_down(contact);
    }
    for (std::size_t round = 0; round <= rounds_each * contacts_.size(); ++round) {
      context.check_stop();
      if (!solve()) {
        if (!pivot() && !solve()) take_turns();
      } else if (!drop_worst() && !take_in_next()) {
        return;
      }
    }
    refuse(
        last_changed_ ? *last_changed_ : contacts_[0], "switches on and off without end",
        "no sharing of the time keeps the state on the thresholds that meet here; use a rate that changes gradually");
  }

 private:
  [[noreturn]] void refuse(const Contact& contact, const std::string& what, const std::string& help) const {
    const Model& model = code_.model;
    const Expr original = code_.elements[contact.element()]->original;
    fail(Code::chatter, place_of(model, original),
         fmt::format("at {}, `{}` {}", moment_name(model.timeline, values_.time), print(original, style_for(model)),
                     what),
         help);
  }

  void put(Contact& contact, Shares shares) {
    constexpr std::size_t first = passes::ShareLayout::first_surfaces;
    if (contact.number == 0) {
      const bool is_entangled = std::ranges::any_of(
          contact.members, [&](const Surface::Member& member) { return code_.elements[member.element]->is_entangled; });
      contact.number = is_entangled ? ++entangled_ : first + ++others_;
    }
    if (entangled_ > first) {
      refuse(contact, fmt::format("is one of more than {} thresholds that the state is on at once", first),
             "an expression that is not linear in a sum of their conditions has too many sides to share the time "
             "among; use a rate that changes gradually");
    }
    field_.write(values_.banks(), contact, contact.shares = shares);
  }

  void set(Contact& contact, Contact::Mode mode, Shares shares) {
    contact.mode = mode;
    contact.is_chosen = true;
    contact.is_passing = false;
    contact.is_second_order &= mode == sliding;
    put(contact, shares);
    last_changed_ = &contact;
  }
  void set_aside(Contact& contact, bool is_above) { set(contact, aside, all_on(is_above)); }
  static bool leans_above(const Contact& contact) { return contact.shares.above > contact.shares.below; }

  /// Below the surface and above it, with the others as they are.
  std::array<double, 2> pushes_beside(Contact& contact, bool is_second_order) {
    const Shares before = contact.shares;
    std::array<double, 2> pushes{};
    for (const bool is_above : {false, true}) {
      put(contact, all_on(is_above));
      field_.measure(values_.banks(), is_second_order);
      pushes[is_above] = field_.push(contact.element(), is_second_order).beyond(clear_push);
    }
    put(contact, before);
    return pushes;
  }

  /// Slides if one side pushes towards the surface, and the other does not carry the state away.
  bool catches(Contact& contact, std::array<double, 2> pushes) {
    const auto [up, down] = pushes;
    if (!(up >= 0 && down <= 0 && up > down)) return false;
    set(contact, sliding, {down / (down - up), up / (up - down)});
    return true;
  }

  /// An event may have given the argument a speed.
  void check_rung_down(Contact& contact) {
    field_.measure(values_.banks());
    if (const double speed = field_.push(contact.element()).beyond(rung_down); speed != 0)
      set_aside(contact, speed > 0);
  }

  bool solve() {
    sliding_.clear();
    std::vector<Surface> surfaces;
    for (Contact& contact : contacts_) {
      if (contact.mode != sliding) continue;
      sliding_.push_back(&contact);
      surfaces.push_back(static_cast<const Surface&>(contact));
    }
    // Where the equations are singular but for rounding, vast shares seem to balance, and have the sign of that
    // rounding.
    constexpr double vast_share = 1e6;
    return field_.begin(values_.banks(), std::move(surfaces)) &&
           std::ranges::all_of(field_.surfaces(),
                               [](const Surface& each) { return std::abs(each.shares.above) < vast_share; });
  }

  /// The surface last taken in may have no effect once the others have answered, as when a total limit meets queues
  /// that are all kept empty. Its share then moves as it is pushed, until one of the others has to give way.
  bool pivot() {
    constexpr int halvings = 40;
    if (!last_changed_ || last_changed_->mode != sliding) return false;
    Contact& newest = *last_changed_;
    const bool is_second_order = newest.is_second_order;
    for (Contact* contact : sliding_) put(*contact, contact->shares);
    newest.mode = aside;
    bool rises = false;
    for (int round = 0; round < halvings; ++round) {
      const bool is_solved = solve();
      if (!is_solved || drop_worst()) {
        newest.mode = sliding;
        last_changed_ = &newest;
        return is_solved;
      }
      field_.measure(values_.banks(), is_second_order);
      const double push = field_.push(newest.element(), is_second_order).beyond(clear_push);
      // The others hold it without a share of its own.
      if (push == 0) return set_aside(newest, leans_above(newest)), true;
      if (std::exchange(rises, push > 0) != (push > 0) && round > 0) return newest.mode = sliding, true;
      const Shares far = all_on(rises);
      put(newest, {(newest.shares.below + far.below) / 2, (newest.shares.above + far.above) / 2});
    }
    set_aside(newest, rises);
    return true;
  }

  /// Where the shares cannot be solved for together, each is by itself. If that frees none, some hold each other, and
  /// all are taken in anew.
  void take_turns() {
    for (Contact* contact : sliding_) put(*contact, contact->shares);
    bool has_freed = false;
    for (Contact* contact : sliding_) {
      const auto pushes = pushes_beside(*contact, contact->is_second_order);
      if (catches(*contact, pushes)) continue;
      set_aside(*contact, pushes[0] * pushes[1] > 0 ? pushes[0] > 0 : leans_above(*contact));
      has_freed = true;
    }
    constexpr int most_vain_turns = 3;
    if (has_freed || ++vain_turns_ % most_vain_turns != 0) return;
    for (Contact* contact : sliding_) set_aside(*contact, leans_above(*contact));
  }

  /// Of the surfaces whose shares leave their range on the way to the solution, frees the first to do so.
  bool drop_worst() {
    Contact* worst = nullptr;
    double way = 1;
    bool is_above = false;
    for (std::size_t k = 0; k < sliding_.size(); ++k) {
      const Shares from = sliding_[k]->shares, to = field_.surfaces()[k].shares;
      const double least = std::min(to.below, to.above), before = to.below < to.above ? from.below : from.above;
      if (field_.attracts(k) && least >= Latches::least_share / 2) continue;
      const double reached = field_.attracts(k) ? std::max(before, 0.0) / (std::max(before, 0.0) - least) : 0;
      if (worst && reached >= way) continue;
      worst = sliding_[k];
      way = reached;
      is_above = field_.attracts(k) ? to.below < to.above : leaves_above(*worst, to);
    }
    for (std::size_t k = 0; k < sliding_.size(); ++k) {
      const Shares from = sliding_[k]->shares, to = field_.surfaces()[k].shares;
      put(*sliding_[k],
          worst ? Shares{std::lerp(from.below, to.below, way), std::lerp(from.above, to.above, way)} : to);
    }
    if (worst) set_aside(*worst, is_above);
    return worst != nullptr;
  }

  /// The push grows with the share above, so the state leaves by the side to which its old shares err.
  static bool leaves_above(const Contact& contact, Shares balance) {
    return contact.shares.above == balance.above ? leans_above(contact) : contact.shares.above > balance.above;
  }

  /// Changes a surface that the state is pushed across, if there is one.
  bool take_in_next() {
    for (Contact& contact : contacts_) {
      const SlidingField::Push push = field_.push(contact.element());
      const double speed = push.beyond(clear_push);
      const bool rises = speed > 0;
      if (contact.mode == sliding || !(std::abs(speed) > 0) || (contact.mode == aside && leans_above(contact) == rises))
        continue;
      const auto pushes = pushes_beside(contact, false);
      if (catches(contact, pushes)) return true;
      const bool rings = std::abs(pushes[0] - pushes[1]) <= clear_push * push.gross && push.beyond(rung_down) == 0;
      if (rings && turns_of(contact) == 0 && catches(contact, pushes_beside(contact, true))) {
        contact.is_second_order = true;
        project(code_, contact, field_, values_);
        ++turns_of(contact);
      } else if (++turns_of(contact) % 3 == 0) {
        // It is pushed back only once the other shares have answered.
        set(contact, sliding, {0.5, 0.5});
      } else {
        set_aside(contact, pushes[0] * pushes[1] > 0 ? pushes[0] > 0 : rises);
        contact.is_passing = true;
      }
      return true;
    }
    return false;
  }

  int& turns_of(const Contact& contact) { return turns_[static_cast<std::size_t>(&contact - contacts_.data())]; }

  const SlidingCode& code_;
  std::vector<Contact>& contacts_;
  SlidingField& field_;
  Values& values_;
  /// How often each contact has changed sides.
  std::vector<int> turns_;
  std::vector<Contact*> sliding_;
  Contact* last_changed_ = nullptr;
  std::size_t entangled_ = 0, others_ = 0;
  int vain_turns_ = 0;
};

}  // namespace

void project(const SlidingCode& code, const Surface& surface, SlidingField& field, Values& values) {
  const std::size_t element = surface.element();
  std::array<Vector, 2> flows;
  std::array<SlidingField::Push, 2> pushes{};
  for (const bool is_above : {false, true}) {
    field.write(values.banks(), surface, all_on(is_above));
    field.measure(values.banks(), surface.is_second_order);
    flows[is_above] = field.flows();
    pushes[is_above] = field.push(element, surface.is_second_order);
  }
  field.write(values.banks(), surface, surface.shares);
  const double miss = surface.is_second_order
                          ? field.push(element).net
                          : code.switch_arguments(values.banks())[element] - surface.members[0].level;
  const SlidingField::Push effect{pushes[1].net - pushes[0].net, pushes[0].gross + pushes[1].gross};
  const double time = -miss / effect.beyond(clear_push);
  const double longest = surface.is_second_order ? infinity : longest_projection * time_scale(code.model.timeline);
  if (!(std::abs(time) < longest)) return;
  for (std::size_t i = 0; i < flows[0].size(); ++i)
    values.state[i] = cancelling_sum(values.state[i], time * (flows[1][i] - flows[0][i]));
}

void choose_surfaces(const SlidingCode& code, std::vector<Contact>& contacts, SlidingField& field, Values& values,
                     const Context& context) {
  SurfaceChoice(code, contacts, field, values).run(context);
}

}  // namespace epic::events
