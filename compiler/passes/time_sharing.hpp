// A model's expressions as they are while its state slides along thresholds (Filippov 1988).
//
// A solution that slides spends a share of its time on each side of a threshold, and an expression has the mean of its
// values on the two sides. Different surfaces share their time independently, which is the limit of steep smooth
// switches (Alexander & Seidman 1998). Which conditions lie on one surface is known only in a run, so each condition
// reads a record in the parameter bank that says so.
#pragma once

#include "compiler/passes/switches.hpp"

namespace epic::passes {

/// A comparison or a `floor` that the state may come to slide along.
struct Condition {
  Switch::Kind kind;
  Expr argument;
  /// It has an element for each combination of these.
  Shape shape;
  /// As it was written, for messages.
  Expr original;
  /// Whether some expression joins it with so many others that its surface must be among the `first_surfaces`.
  bool is_entangled = false;
};

/// What the parameter bank holds past the latches, from `start` on.
struct ShareLayout {
  /// The mean of a nonlinear function of a sum of conditions has a term for each combination of their sides. It is
  /// written out for this many surfaces, whose shares have a second place.
  static constexpr std::size_t first_surfaces = 4;
  enum Field : std::size_t {
    /// The number of the surface, negative if the condition's argument falls as the surface's rises. Zero if the state
    /// does not slide on it.
    surface,
    /// The shares of the time. Both are kept, so that a tiny one has all its digits.
    below,
    above,
    /// The argument's value on the surface.
    level,
    fields,
  };
  std::size_t start;

  /// Not zero while anything slides.
  [[nodiscard]] std::size_t flag() const { return start; }
  [[nodiscard]] std::size_t first_share(std::size_t number, Field side) const { return start + 2 * number + side - 2; }
  /// The elements of all conditions are numbered in a row.
  [[nodiscard]] std::size_t at(std::size_t element, Field field = surface) const {
    return start + 1 + 2 * first_surfaces + fields * element + field;
  }
};

struct TimeSharing {
  /// The means of the expressions that were given, but for the triggers, which read latches.
  Piecewise means;
  /// The switches that follow the solution, and then the conditions that only `observed` expressions have.
  std::vector<Condition> conditions;
};

/// The `observed` expressions of `piecewise` need not be latched.
TimeSharing share_time(const Piecewise& piecewise, Pool& pool);

/// For each switch, whether the derivatives read it and the solution can be held on its threshold.
std::vector<bool> steering_switches(const Piecewise& piecewise);

}  // namespace epic::passes
