// A host program that lives long must get its memory back.
#include <malloc.h>

#include <fstream>

#include <unistd.h>
#include "tests/api/support.hpp"

namespace epic::test {
namespace {

double live_heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

/// Compiled code lies in mappings of its own, outside the heap.
double executable_bytes() {
  std::ifstream maps("/proc/self/maps");
  double bytes = 0;
  std::size_t begin = 0, end = 0;
  char dash = 0;
  for (std::string access, rest; maps >> std::hex >> begin >> dash >> end >> access && std::getline(maps, rest);) {
    if (access[2] == 'x') bytes += static_cast<double>(end - begin);
  }
  return bytes;
}

double mapped_bytes() {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return pages * static_cast<double>(getpagesize());
}

/// No two have the same names or the same code. One in ten has an error.
void use_model(int number) {
  const double rate = 1 + number / 1000.0;
  const auto model =
      api::load_text(fmt::format("compartment A{0} = 100\nA{0} -> at {1} each\ntime 0 to 1", number, rate));
  const std::string name = fmt::format("A{}", number);
  if (number % 10 == 0) {
    REQUIRE_THROWS_AS(run_table(model, {.columns = {"B"}}), Failure);
  } else if (number % 10 == 1) {
    REQUIRE(run_table(model, {.method = {Method::Kind::ssa}})[name].numbers.front() == 100);
  } else {
    REQUIRE(run_table(model)[name].numbers.back() == close_to(100 * std::exp(-rate)));
  }
}

}  // namespace

// A sanitizer has a heap of its own, and AddressSanitizer looks for leaks itself.
TEST_CASE("a thousand models leak nothing") {
  constexpr int warm_up = is_sanitized ? 10 : 200, all = is_sanitized ? 30 : 1000;
  for (int number = 0; number < warm_up; ++number) use_model(number);
  const double heap = live_heap_bytes(), code = executable_bytes(), mapped = mapped_bytes();
  for (int number = warm_up; number < all; ++number) use_model(number);
  if (is_sanitized) return;
  // The smallest block that `malloc` gives is 32 bytes, so one lost with each model would show.
  CHECK(live_heap_bytes() - heap < 16 * (all - warm_up));
  CHECK(executable_bytes() == code);
  // As would one page.
  CHECK(mapped_bytes() - mapped < 2048 * (all - warm_up));
}

TEST_CASE("memory does not grow with the rows that a sink is given") {
  struct WatchingSink : CountingSink {
    void number(double /*value*/) override {
      if (cells++ % 30'000 == 0) heap.push_back(live_heap_bytes());
    }
    std::vector<double> heap;
  } rows;
  api::run(api::load_text(decay_text), {.step = 4e-5}, rows);
  CHECK(rows.cells == 3 * 100'001);
  CHECK(rows.is_finished);
  CHECK(rows.heap.back() - rows.heap[1] < 100'000);
}

}  // namespace epic::test
