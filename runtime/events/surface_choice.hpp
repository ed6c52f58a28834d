// Of the surfaces that the state is on at a break: which it slides along, and to which side it leaves the others.
//
// This is a complementarity problem. A surface either has shares between 0 and 1 and no push across it, or has all the
// time on a side that does not push back. It is solved by an active-set method that changes one surface at a time, and
// so never takes in one that the others already hold.
#pragma once

#include "runtime/events/sliding_field.hpp"

namespace epic::events {

struct Contact : Surface {
  enum class Mode {
    /// Exactly on it, with a latch of zero.
    neutral,
    /// On the side that has all of `shares`.
    aside,
    sliding,
  };
  Mode mode = Mode::neutral;
  /// Whether the mode is the choice's own, rather than one that the latches can be left to find.
  bool is_chosen = false;
  /// Whether the state has only now come to it, and may have overshot it by rounding.
  bool is_new = false;
  /// Whether it goes through at a speed, so that rounding cannot bring it back.
  bool is_passing = false;
};

/// Starts from the modes that `contacts` have, and leaves `field` sliding on those that it must. Fails if no choice is
/// consistent.
void choose_surfaces(const SlidingCode& code, std::vector<Contact>& contacts, SlidingField& field, Values& values,
                     const Context& context);

/// Moves the state on to a surface that it is a rounding error from, by the flows that the surface switches, so that
/// what they conserve is kept. For one of the second order, it is the speed that is brought to zero.
void project(const SlidingCode& code, const Surface& surface, SlidingField& field, Values& values);

}  // namespace epic::events
