// Puts back the compartments that a model's author eliminated, as `let R = N - S - I` or a factor `(1 - x)` does.
#pragma once

#include "compiler/epidemic/arcs.hpp"

namespace epic::epidemic {

/// A state whose value follows from those of others.
struct Derived {
  const Vertex* vertex;
  /// At the indices of the vertex's place.
  Expr value;
  /// The `let` that names it, if there is one.
  Expr definition = nullptr;
  /// Whether the model only suggests that these people exist.
  bool is_guess = false;
};

struct Completion {
  /// The states that were added, each in terms of the model's own.
  std::vector<Derived> put_back;
  /// The model's own states that only keep a total, such as `N`. No arc reads or changes them.
  std::vector<Derived> totals;
  std::vector<Arc> arcs;
};

Completion put_back_eliminated(Draft& draft, const Context& context);

/// Gives a derived state its value.
void work_out(const Derived& derived, Values& values);

}  // namespace epic::epidemic
