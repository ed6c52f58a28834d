#include "compiler/support/parallel.hpp"

#include <atomic>
#include <catch2/catch.hpp>
#include <thread>

#include "runtime/numerics/random.hpp"
#include "tests/stochastic/samples.hpp"

namespace epic::test {

TEST_CASE("tasks are consumed in order, and few run ahead of a slow one") {
  std::atomic<size_t> started = 0, workers = 0;
  size_t consumed = 0, furthest_ahead = 0, misplaced = 0;
  run_on_threads(
      1000, 4,
      [&]() -> Worker {
        ++workers;
        return [&](size_t task) {
          ++started;
          if (task % 400 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(20));
          return std::to_string(task);
        };
      },
      [&](const std::string& bytes) {
        furthest_ahead = std::max(furthest_ahead, started - consumed);
        misplaced += bytes != std::to_string(consumed++);
      });
  CHECK(consumed == 1000);
  CHECK(misplaced == 0);
  // Eight for each thread, and the one that is being consumed.
  CHECK(furthest_ahead <= 33);
  CHECK(workers <= 4);
}

TEST_CASE("the first failing task is the one thrown, even if a later one fails sooner") {
  size_t consumed = 0;
  Worker worker = [](size_t task) -> std::string {
    if (task == 5) std::this_thread::sleep_for(std::chrono::milliseconds(30));
    if (task >= 5) throw std::runtime_error(std::to_string(task));
    return {};
  };
  CHECK_THROWS_WITH(run_on_threads(1'000'000, 4, [&] { return worker; }, [&](const std::string&) { ++consumed; }), "5");
  CHECK(consumed == 5);
}

TEST_CASE("the stream is Threefry2x64-20, as its published test vector shows") {
  RandomStream stream(0, 0);
  CHECK(stream.bits() == 0xc2b6e3a8c2c69865ULL);
  CHECK(stream.bits() == 0x6f81ed42f350084dULL);
}

TEST_CASE("draws without replacement are hypergeometric") {
  // Two binomial counts, given their sum.
  const Chances marked = binomial_chances(30, 0.5), others = binomial_chances(70, 0.5),
                all = binomial_chances(100, 0.5);
  Chances chances;
  for (int k = 0; k <= 30; ++k) chances.push_back(marked[k] * others[45 - k] / all[45]);
  RandomStream stream(1, 2);
  Sample sample(20000);
  for (double& x : sample) x = stream.hypergeometric(30, 100, 45);
  check_distribution(sample, chances);
}

}  // namespace epic::test
