#include "runtime/ode/vector_operations.hpp"

#include <nvector/nvector_serial.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <new>
#include <utility>
#include <vector>

#include "runtime/numerics/simd_dispatch.hpp"

namespace epic::ode {
namespace {

/// Long vectors are combined a block at a time, which stays in the cache.
constexpr sunindextype block = 512;

double* numbers_in(N_Vector v) { return NV_DATA_S(v); }

EPIC_SIMD_DISPATCH void weighted_sum(sunindextype n, double a, const double* x, double b, const double* y, double* z) {
#pragma omp simd
  for (sunindextype i = 0; i < n; ++i) z[i] = a * x[i] + b * y[i];
}

EPIC_SIMD_DISPATCH void scaled(sunindextype n, double a, const double* x, double* z) {
#pragma omp simd
  for (sunindextype i = 0; i < n; ++i) z[i] = a * x[i];
}

EPIC_SIMD_DISPATCH double largest_product(sunindextype n, const double* x, const double* w) {
  double largest = 0, poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
  for (sunindextype i = 0; i < n; ++i) {
    const double size = std::abs(x[i] * w[i]);
    largest = size > largest ? size : largest;
    poison += x[i] * 0;
  }
  // CVODE squares this, which must not overflow.
  constexpr double cap = 1e150;
  return poison == 0 ? std::min(largest, cap) : cap;
}

template <class Operation>
void elementwise(N_Vector x, N_Vector y, N_Vector z, Operation operation) {
  const double *xs = numbers_in(x), *ys = numbers_in(y);
  double* zs = numbers_in(z);
  const sunindextype n = NV_LENGTH_S(z);
#pragma omp simd
  for (sunindextype i = 0; i < n; ++i) zs[i] = operation(xs[i], ys[i]);
}

double dot(N_Vector x, N_Vector y) {
  const double *xs = numbers_in(x), *ys = numbers_in(y);
  const sunindextype n = NV_LENGTH_S(x);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (sunindextype i = 0; i < n; ++i) sum += xs[i] * ys[i];
  return sum;
}

int combination(int count, double* weights, N_Vector* terms, N_Vector z) {
  for (sunindextype from = 0; from < NV_LENGTH_S(z); from += block) {
    const sunindextype n = std::min(block, NV_LENGTH_S(z) - from);
    double* out = numbers_in(z) + from;
    scaled(n, weights[0], numbers_in(terms[0]) + from, out);
    for (int k = 1; k < count; ++k) weighted_sum(n, 1, out, weights[k], numbers_in(terms[k]) + from, out);
  }
  return 0;
}

int add_to_each(int count, double* weights, N_Vector x, N_Vector* ys, N_Vector* zs) {
  for (sunindextype from = 0; from < NV_LENGTH_S(x); from += block) {
    const sunindextype n = std::min(block, NV_LENGTH_S(x) - from);
    for (int k = 0; k < count; ++k)
      weighted_sum(n, weights[k], numbers_in(x) + from, 1, numbers_in(ys[k]) + from, numbers_in(zs[k]) + from);
  }
  return 0;
}

/// CVODE predicts a step with up to 78 additions among 13 vectors. Long ones are put off, and done a block at a time.
struct Addition {
  double* sum;
  const double* term;
  sunindextype length;
};
thread_local std::vector<Addition> postponed;

void add_or_postpone(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  if (a == 1 && b == 1 && x == z) return postponed.push_back({numbers_in(z), numbers_in(y), NV_LENGTH_S(z)});
  finish_vector_operations();
  weighted_sum(NV_LENGTH_S(z), a, numbers_in(x), b, numbers_in(y), numbers_in(z));
}

/// On a cache line, so that no vector of the processor straddles two.
N_Vector aligned_clone(N_Vector like) {
  constexpr std::size_t line = 64;
  N_Vector clone = N_VCloneEmpty_Serial(like);
  if (!clone) return nullptr;
  const std::size_t bytes = static_cast<std::size_t>(NV_LENGTH_S(like)) * sizeof(double);
  NV_DATA_S(clone) = static_cast<double*>(std::aligned_alloc(line, (bytes / line + 1) * line));
  NV_OWN_DATA_S(clone) = SUNTRUE;
  return NV_DATA_S(clone) ? clone : (N_VDestroy_Serial(clone), nullptr);
}

/// Every vector has the same operations, so one copy of each original serves them all.
template <auto member>
void finish_before(N_Vector_Ops ops) {
  static const auto original = ops->*member;
  if (!original) return;
  ops->*member = [](auto... arguments) {
    finish_vector_operations();
    return original(arguments...);
  };
}

template <auto... members>
void finish_before_each(N_Vector_Ops ops) {
  (finish_before<members>(ops), ...);
}

void use_for_long_vectors(N_Vector_Ops ops) {
  using Ops = _generic_N_Vector_Ops;
  ops->nvclone = aligned_clone;
  ops->nvlinearsum = add_or_postpone;
  finish_before_each<&Ops::nvdestroy, &Ops::nvgetarraypointer, &Ops::nvconst, &Ops::nvprod, &Ops::nvdiv, &Ops::nvscale,
                     &Ops::nvabs, &Ops::nvinv, &Ops::nvaddconst, &Ops::nvdotprod, &Ops::nvmaxnorm, &Ops::nvwrmsnorm,
                     &Ops::nvwrmsnormmask, &Ops::nvmin, &Ops::nvwl2norm, &Ops::nvl1norm, &Ops::nvcompare,
                     &Ops::nvinvtest, &Ops::nvconstrmask, &Ops::nvminquotient, &Ops::nvlinearcombination,
                     &Ops::nvscaleaddmulti>(ops);
}

}  // namespace

void finish_vector_operations() {
  if (postponed.empty()) return;
  // Thirteen pieces of this length fit in the first cache.
  constexpr sunindextype piece = block / 2;
  const sunindextype longest = std::ranges::max(postponed, {}, &Addition::length).length;
  for (sunindextype from = 0; from < longest; from += piece) {
    for (const auto& [sum, term, length] : postponed) {
      if (from < length) weighted_sum(std::min(piece, length - from), 1, sum + from, 1, term + from, sum + from);
    }
  }
  postponed.clear();
}

void use_own_operations(N_Vector vector) {
  N_Vector_Ops ops = vector->ops;
  // SUNDIALS 6.4's `N_VClone` writes through a null result, so an exception is the only way to report one.
  ops->nvclone = [](N_Vector x) {
    N_Vector clone = N_VClone_Serial(x);
    if (!clone) throw std::bad_alloc();
    return clone;
  };
  ops->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    weighted_sum(NV_LENGTH_S(z), a, numbers_in(x), b, numbers_in(y), numbers_in(z));
  };
  ops->nvscale = [](double a, N_Vector x, N_Vector z) { scaled(NV_LENGTH_S(z), a, numbers_in(x), numbers_in(z)); };
  ops->nvconst = [](double a, N_Vector z) { std::fill_n(numbers_in(z), NV_LENGTH_S(z), a); };
  ops->nvprod = [](N_Vector x, N_Vector y, N_Vector z) {
    elementwise(x, y, z, [](double a, double b) { return a * b; });
  };
  ops->nvdiv = [](N_Vector x, N_Vector y, N_Vector z) {
    elementwise(x, y, z, [](double a, double b) { return a / b; });
  };
  ops->nvwrmsnorm = [](N_Vector x, N_Vector w) {
    return largest_product(NV_LENGTH_S(x), numbers_in(x), numbers_in(w));
  };
  ops->nvdotprod = dot;
  ops->nvlinearcombination = combination;
  ops->nvscaleaddmulti = add_to_each;
  if (NV_LENGTH_S(vector) > 2 * block) use_for_long_vectors(ops);
}

}  // namespace epic::ode
