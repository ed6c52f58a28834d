// All about each built-in function in one place: its value, its derivative and whether it is monotonic.
#pragma once

#include <span>
#include <string_view>

#include "compiler/symbolic/expr.hpp"

namespace epic::inline symbolic {

struct FunctionFacts {
  enum class Trend { rising, falling, other };

  Function function;
  std::string_view name;
  int arity;
  /// A function of one argument ignores the second.
  double (*value)(double, double);
  /// The derivative with respect to argument `which` of the call `self`.
  Expr (*slope)(Expr self, int which);
  Trend trend;
};

const FunctionFacts& describe(Function function);
std::span<const FunctionFacts> all_functions();

}  // namespace epic::inline symbolic
