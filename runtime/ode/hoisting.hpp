// Loop-invariant code motion: what is constant in a smooth piece is worked out once for it, rather than at every stage
// of every step. That includes totals that the flows conserve, so `beta*S*I/N` loses its division.
#pragma once

#include "compiler/codegen/kernel.hpp"
#include "compiler/model/model.hpp"

namespace epic::ode {

struct Hoisted {
  /// They read the results of `constants` from the parameter bank.
  Stores derivatives;
  codegen::KernelSource constants{"constants"};
};

/// The constants go at `first_free` in the parameter bank.
Hoisted hoist_constants(const Model& model, const Stores& derivatives, std::size_t first_free);

}  // namespace epic::ode
