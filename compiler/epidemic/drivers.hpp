#pragma once

#include "compiler/model/model.hpp"

namespace epic {

/// What makes a flow go, besides its own sources. This is read off the form of its rate, whatever the parameters.
struct Drivers {
  /// States each of which sets it going, as the infectious do an infection.
  std::vector<const Quantity*> states;
  /// Whether some of it goes on without any of them, as recovery does.
  bool spontaneous = false;
};

Drivers drivers_of(const Model& model, const Flow& flow);

}  // namespace epic
