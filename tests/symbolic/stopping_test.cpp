// Each job would take from seconds to minutes, and must end soon after its deadline.
#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "compiler/epidemic/invariants.hpp"
#include "compiler/epidemic/positivity.hpp"
#include "compiler/sema/build.hpp"

namespace epic::test {
namespace {

void check_stops(const std::string& text, const std::function<void(const Model&, const Context&)>& job) {
  using namespace std::chrono_literals;
  Diagnostics warnings;
  const Model model = sema::build_model(make_source("model.epi", text), {}, warnings);
  const Context context{.deadline = std::chrono::steady_clock::now() + 20ms};
  CHECK_THROWS_AS(job(model, context), Stopped);
  CHECK(std::chrono::steady_clock::now() < *context.deadline + 1s);
}

}  // namespace

TEST_CASE("The search for conserved totals stops") {
  std::string pairs;
  for (int n = 0; n < 150; ++n) pairs += fmt::format("compartment A{0} = 1, B{0}\nA{0} -> B{0} at A{0}\n", n);
  check_stops(pairs,
              [](const Model& model, const Context& context) { epidemic::conserved_totals(model, {}, context); });
}

TEST_CASE("The proof that states are non-negative stops") {
  check_stops("dimension city(a, b) = 1..10000\ncompartment S[a] = 1\nS[a] -> S[b] at S[a]/(a + b)\n",
              [](const Model& model, const Context& context) {
                epidemic::nonnegative_states(model, initial_values(model), context);
              });
}

}  // namespace epic::test
