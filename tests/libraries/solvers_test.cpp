// In KLU and SUNDIALS, a lack of memory is never taken for a singular matrix or a failed step.
#include <cvodes/cvodes.h>
#include <suitesparse/klu.h>

#include <cmath>
#include <functional>

#include "runtime/numerics/m_matrix.hpp"
#include "runtime/numerics/spectrum.hpp"
#include "tests/driver/driver.hpp"
#include "tests/simulate/runs.hpp"

// Null unless LeakSanitizer is linked.
extern "C" [[gnu::weak]] void __lsan_disable();
extern "C" [[gnu::weak]] void __lsan_enable();

namespace epic::test {
namespace {

/// The allocation of this number fails, counting from 1.
int failing_allocation = 0, allocations = 0;
/// If set, KLU's factoring fails with it.
int klu_status = KLU_OK;

bool has_memory() { return ++allocations != failing_allocation; }

/// Has each of the first allocations of `work` fail in turn.
void check_each_lack_of_memory(const std::function<void()>& work) {
  constexpr int most_tried = 120;
  allocations = failing_allocation = 0;
  work();
  const int needed = allocations;
  REQUIRE(needed > 0);
  // SUNDIALS does not free what it has half built when an exception passes.
  if (__lsan_disable) __lsan_disable();
  for (failing_allocation = 1; failing_allocation <= std::min(needed, most_tried); ++failing_allocation) {
    allocations = 0;
    CAPTURE(failing_allocation);
    CHECK_THROWS_AS(work(), std::bad_alloc);
  }
  if (__lsan_enable) __lsan_enable();
  failing_allocation = 0;
}

SparseMatrix two_by_two(double a, double b, double c, double d) {
  return SparseMatrix::from(2, {{0, 0, a}, {0, 1, b}, {1, 0, c}, {1, 1, d}});
}

/// Each x follows cos(t), at a rate that needs an implicit method.
std::string stiff_model(int states) {
  return fmt::format("dimension d(i) = 1..{}\nstate x[i] = 1\nx[i]' = 1e6*(cos(t) - x[i]) - sin(t)\ntime 0 to 2\n",
                     states);
}

}  // namespace

extern "C" {
decltype(SuiteSparse_malloc) __real_SuiteSparse_malloc;
decltype(klu_l_factor) __real_klu_l_factor;
N_Vector __real_N_VClone_Serial(N_Vector x);
void* __real_CVodeCreate(int method, SUNContext context);
SUNNonlinearSolver __real_SUNNonlinSol_FixedPoint(N_Vector x, int depth, SUNContext context);
SUNMatrix __real_SUNDenseMatrix(sunindextype rows, sunindextype columns, SUNContext context);
SUNLinearSolver __real_SUNLinSol_Dense(N_Vector x, SUNMatrix matrix, SUNContext context);
SUNLinearSolver __real_SUNLinSol_SPGMR(N_Vector x, int side, int size, SUNContext context);

void* __wrap_SuiteSparse_malloc(size_t count, size_t size) {
  return has_memory() ? __real_SuiteSparse_malloc(count, size) : nullptr;
}
klu_l_numeric* __wrap_klu_l_factor(std::int64_t* starts, std::int64_t* rows, double* values, klu_l_symbolic* ordering,
                                   klu_l_common* common) {
  if (klu_status == KLU_OK) return __real_klu_l_factor(starts, rows, values, ordering, common);
  common->status = std::exchange(klu_status, KLU_OK);
  return nullptr;
}
N_Vector __wrap_N_VClone_Serial(N_Vector x) { return has_memory() ? __real_N_VClone_Serial(x) : nullptr; }
void* __wrap_CVodeCreate(int method, SUNContext context) {
  return has_memory() ? __real_CVodeCreate(method, context) : nullptr;
}
SUNNonlinearSolver __wrap_SUNNonlinSol_FixedPoint(N_Vector x, int depth, SUNContext context) {
  return has_memory() ? __real_SUNNonlinSol_FixedPoint(x, depth, context) : nullptr;
}
SUNMatrix __wrap_SUNDenseMatrix(sunindextype rows, sunindextype columns, SUNContext context) {
  return has_memory() ? __real_SUNDenseMatrix(rows, columns, context) : nullptr;
}
SUNLinearSolver __wrap_SUNLinSol_Dense(N_Vector x, SUNMatrix matrix, SUNContext context) {
  return has_memory() ? __real_SUNLinSol_Dense(x, matrix, context) : nullptr;
}
SUNLinearSolver __wrap_SUNLinSol_SPGMR(N_Vector x, int side, int size, SUNContext context) {
  return has_memory() ? __real_SUNLinSol_SPGMR(x, side, size, context) : nullptr;
}
}

TEST_CASE("Only a singular matrix is called singular") {
  SparseLu factors;
  CHECK(!factors.factor(two_by_two(1, 2, 2, 4)));
  std::vector<double> x{1, 1};
  CHECK_THROWS_AS(factors.solve(x.data()), std::logic_error);

  const SparseMatrix regular = two_by_two(2, -1, -1, 2);
  check_each_lack_of_memory([&] { return SparseLu().factor(regular); });
  check_each_lack_of_memory([&] { return MMatrixSolver().use(regular); });
  klu_status = KLU_TOO_LARGE;
  CHECK_THROWS_AS(factors.factor(regular), std::bad_array_new_length);
  klu_status = KLU_INVALID;
  CHECK_THROWS_AS(factors.factor(regular), std::logic_error);

  REQUIRE(factors.factor(regular));
  x = {0, 3};
  factors.solve(x.data());
  CHECK(x[0] == near(1));
  CHECK(x[1] == near(2));
}

TEST_CASE("A lack of memory ends a run, with the dense solver and with the sparse one") {
  const runs::Compiled compiled(stiff_model(GENERATE(2, 100)), {});
  check_each_lack_of_memory([&] { compiled.started()->advance_to(0.01); });
}

TEST_CASE("A run steps round a singular preconditioner, but not round one that has no memory") {
  const runs::Compiled compiled(stiff_model(100), {});
  klu_status = KLU_SINGULAR;
  CHECK(compiled.days(*compiled.started(), 0, 1).at(0).at(0) == near(std::cos(1)));
  CHECK(klu_status == KLU_OK);
  klu_status = KLU_OUT_OF_MEMORY;
  CHECK_THROWS_AS(compiled.started()->advance_to(1), std::bad_alloc);
}

TEST_CASE("A stiff run with a delay also ends for lack of memory") {
  const runs::Compiled compiled("state x = 1\nx' = 1e6*(cos(t) - x) + delay(x, 0.5)\ntime 0 to 2\n", {});
  klu_status = KLU_OUT_OF_MEMORY;
  CHECK_THROWS_AS(compiled.started()->advance_to(2), std::bad_alloc);
}

TEST_CASE("A symmetric eigenproblem that fails gives no numbers") {
  const double nan = std::nan("");
  const Spectrum spectrum(Matrix{3, 3, {1, 0, 0, 0, 1, nan, 0, nan, 1}});
  CHECK(std::ranges::all_of(spectrum.values, [](double value) { return std::isnan(value); }));
}

}  // namespace epic::test
