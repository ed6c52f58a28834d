#pragma once

#include <sundials/sundials_nvector.h>

namespace epic::ode {

/// Debian builds SUNDIALS without optimisation, so the operations a step is made of are replaced. The error norm
/// becomes the largest weighted error: a mean would let one patch's error hide among ten thousand quiet ones.
void use_own_operations(N_Vector vector);

/// Some operations on long vectors wait for the next. Call this before touching a vector's numbers directly.
void finish_vector_operations();

}  // namespace epic::ode
