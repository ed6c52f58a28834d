#include "compiler/codegen/kernel.hpp"

#include <malloc.h>

#include <catch2/catch.hpp>
#include <fstream>
#include <future>

#include "compiler/symbolic/algebra.hpp"

namespace epic::test {
namespace {

/// The sum over i of `(x*i + 1)^2`, whose bases are inner sums and so go through a scratch array of `count` numbers.
struct SumOfSquares {
  explicit SumOfSquares(std::int64_t count) {
    const Index *i = pool.add_index("i", {1, count}, 0), *j = pool.add_index("j", {0, 2}, 1);
    const Expr x = element(pool, pool.add_symbol({"x", Bank::state}));
    const Expr base = sum_over(j, power(multiply(x, index_value(pool, i)), index_value(pool, j)));
    source.append(sum_over(i, power(base, 2)));
  }
  Pool pool;
  codegen::KernelSource source{"squares"};
};

double sum_of_squares(double x, double n) { return x * x * n * (n + 1) * (2 * n + 1) / 6 + x * n * (n + 1) + n; }

double value_at(const codegen::Kernel& kernel, double x) { return kernel(reading(x, &x, nullptr))[0]; }

std::size_t executable_bytes() {
  std::ifstream maps("/proc/self/maps");
  std::size_t total = 0;
  for (std::string line; std::getline(maps, line);) {
    if (line.find(" r-xp ") == std::string::npos) continue;
    total += std::stoull(line.substr(line.find('-') + 1), nullptr, 16) - std::stoull(line, nullptr, 16);
  }
  return total;
}

}  // namespace

TEST_CASE("Threads share one kernel, whether its scratch fits on the stack or not") {
  const int count = GENERATE(100, 5000);
  const codegen::Kernel kernel = codegen::compile_kernel(SumOfSquares(count).source);
  const auto wrong_results = [&](double x) {
    int wrong = 0;
    // All terms are whole numbers, so the sums are exact.
    for (int call = 0; call < 1'000'000 / count; ++call)
      wrong += value_at(kernel, x) == sum_of_squares(x, count) ? 0 : 1;
    return wrong;
  };
  std::vector<std::future<int>> threads;
  for (const double x : {1, 2, 3, 4}) threads.push_back(std::async(std::launch::async, wrong_results, x));
  for (auto& thread : threads) CHECK(thread.get() == 0);
}

TEST_CASE("Kernels that are dropped give back their code and their memory") {
  const auto compile_and_drop = [](int kernels) {
    Pool pool;
    codegen::KernelSource source{"a kernel whose name is long enough to show if it is kept" + std::string(200, '.')};
    source.append(scale(element(pool, pool.add_symbol({"x", Bank::state})), 3));
    double total = 0;
    for (int n = 0; n < kernels; ++n) total += value_at(codegen::compile_kernel(source), 2);
    CHECK(total == 6 * kernels);
  };
  compile_and_drop(20);
  const std::size_t code = executable_bytes(), heap = mallinfo2().uordblks;
  constexpr std::size_t kernels = 1000, smallest_allocation = 32;
  compile_and_drop(kernels);
  CHECK(mallinfo2().uordblks < heap + kernels * smallest_allocation);
  CHECK(executable_bytes() == code);
}

TEST_CASE("Compiling stops when it is asked to") {
  const std::stop_source stop;
  stop.request_stop();
  CHECK_THROWS_AS(codegen::compile_kernel(SumOfSquares(10).source, 1, {stop.get_token()}), Stopped);
}

}  // namespace epic::test
