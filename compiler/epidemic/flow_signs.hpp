// What has to be negative for a flow to run backwards, read off the form of its rate. Compartments are taken to be at
// or above zero, so most rates leave only a few parameters to look at, and nothing that changes between events.
#pragma once

#include "compiler/model/model.hpp"

namespace epic::epidemic {

/// A part of a flow's rate. The rate can be negative only while one of its parts is.
struct SignTest {
  std::size_t flow;
  /// The number of levels at which the part is below zero by more than rounding, or than the solver's error.
  Expr failures;
  /// If the part is just a parameter or a table: its array.
  const Symbol* array = nullptr;
};

struct SignTests {
  /// Those that only an event can change, and those that read the time or the state.
  std::vector<SignTest> fixed, moving;
};

/// Equations and reversible flows have no tests. Nor has a difference that makes its flow a net exchange, such as
/// `k1*A - k2*B` from `A` to `B`, or the `1 - N/K` of logistic births.
SignTests sign_tests(const Model& model);

}  // namespace epic::epidemic
