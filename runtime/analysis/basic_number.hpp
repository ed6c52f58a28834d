// R0: the reproduction number in a wholly susceptible population, and the doubt about who that is.
#pragma once

#include "runtime/analysis/transmission.hpp"

namespace epic::analysis {

struct BasicNumber {
  double value;
  /// The wholly susceptible state, and where its people are.
  Values state;
  epidemic::Vertices susceptible;
};

/// Where R0 is a matter of reading, a warning gives both values and the statement that picks each.
BasicNumber basic_number(Transmission& transmission, const Values& disease_free, Diagnostics& warnings);

}  // namespace epic::analysis
