#include "runtime/solve/vector_operations.hpp"

#include <nvector/nvector_serial.h>

#include <algorithm>
#include <cmath>

// Picks the widest vectors that the processor has, when the program starts.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define EPIC_WIDEST __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define EPIC_WIDEST
#endif

namespace epic {
namespace {

/// Long vectors are combined a block at a time, which stays in the cache.
constexpr sunindextype block = 512;

double* numbers_in(N_Vector v) { return NV_DATA_S(v); }

EPIC_WIDEST void weighted_sum(sunindextype n, double a, const double* x, double b, const double* y, double* z) {
#pragma omp simd
  for (sunindextype i = 0; i < n; ++i) z[i] = a * x[i] + b * y[i];
}

EPIC_WIDEST void scaled(sunindextype n, double a, const double* x, double* z) {
#pragma omp simd
  for (sunindextype i = 0; i < n; ++i) z[i] = a * x[i];
}

EPIC_WIDEST double largest_product(sunindextype n, const double* x, const double* w) {
  double largest = 0, poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
  for (sunindextype i = 0; i < n; ++i) {
    const double size = std::abs(x[i] * w[i]);
    largest = size > largest ? size : largest;
    poison += x[i] * 0;
  }
  // CVODE squares this.
  return poison == 0 ? std::min(largest, 1e150) : 1e150;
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

}  // namespace

void use_own_operations(N_Vector vector) {
  N_Vector_Ops ops = vector->ops;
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
}

}  // namespace epic
