// Which other states an arc's rate needs, which is how infections are told from other flows.
#pragma once

#include "compiler/epidemic/arcs.hpp"

namespace epic::epidemic {

/// Read off the form of the rate, whatever the parameters. An arc's own source is not among its drivers.
struct Drivers {
  /// States that make the rate non-zero, as the infectious compartments do for an infection.
  Vertices states;
  /// Whether part of the rate is non-zero without any of them, as for recovery.
  bool spontaneous = false;
};

Drivers drivers_of(const VertexTable& vertices, const Arc& arc);

}  // namespace epic::epidemic
