// Which other states a flow's rate needs, which is how infections are told from other flows.
#pragma once

#include "compiler/model/model.hpp"

namespace epic::epidemic {

/// Read off the form of the rate, whatever the parameters. A flow's own sources are not its drivers.
struct Drivers {
  /// States that make the rate non-zero, as the infectious compartments do for an infection.
  std::vector<const Quantity*> states;
  /// Whether part of the rate is non-zero without any of them, as for recovery.
  bool spontaneous = false;
};

Drivers drivers_of(const Model& model, const Flow& flow);

}  // namespace epic::epidemic
