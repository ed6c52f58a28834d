#include "compiler/model/initialiser.hpp"

#include <catch2/catch.hpp>
#include <future>

#include "compiler/sema/build.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::test {
namespace {

/// The mean stay must be positive, so `days` has a requirement.
struct SeededModel {
  Diagnostics warnings;
  const Model model = sema::build_model(make_source("model.epi", R"(
param seeds = 4
param days = 5
param root = sqrt(seeds)
compartment S = 100 - root
compartment I = root
compartment R
S -> I at S*I/100
I -> R after mean days
)"),
                                        {}, warnings);
  const Quantity &seeds = *model.quantity("seeds"), &days = *model.quantity("days"), &root = *model.quantity("root");
};

}  // namespace

TEST_CASE_METHOD(SeededModel, "Copies of an initialiser serve several threads, and derived values follow the inputs") {
  const Initialiser shared(model, {{&seeds}});
  const auto wrong_results = [&](int first) {
    Initialiser own = shared;
    int wrong = 0;
    for (int n = first; n < first + 30; ++n) {
      const double square = n * n;
      wrong += own(&square).state == std::vector{100.0 - n, 1.0 * n, 0.0} ? 0 : 1;
    }
    return wrong;
  };
  std::vector<std::future<int>> threads;
  for (const int first : {1, 31, 61}) threads.push_back(std::async(std::launch::async, wrong_results, first));
  for (auto& thread : threads) CHECK(thread.get() == 0);
}

TEST_CASE_METHOD(SeededModel, "An override replaces or scales what the model assigns") {
  CHECK(initial_values(model, {{{&seeds}, 9}}).state == std::vector{97.0, 3.0, 0.0});
  CHECK(initial_values(model, {{{&seeds}, 9, true}}).state == std::vector{94.0, 6.0, 0.0});
  CHECK(initial_values(model, {{{&root}, 10}, {{&seeds}, 9}}).state == std::vector{90.0, 10.0, 0.0});
}

TEST_CASE_METHOD(SeededModel, "Inputs that give no number or break a requirement are refused, and leave no trace") {
  Initialiser initialiser(model, {{&seeds}, {&days}});
  const auto bad = GENERATE(std::array{-1.0, 5.0}, std::array{4.0, -5.0});
  CHECK_THROWS_AS(initialiser(bad.data()), Failure);
  CHECK_FALSE(initialiser.try_set(bad.data()));
  CHECK(initialiser.try_set(std::array{16.0, 5.0}.data()));
  CHECK(initialiser.values().state == std::vector{96.0, 4.0, 0.0});
}

TEST_CASE_METHOD(SeededModel, "A caller's own steps are checked against the model's requirements") {
  const Expr input = every_element(*model.pool, seeds), stay = every_element(*model.pool, days);
  Initialiser initialiser(model, initial_values(model), {input}, {{stay, offset(input, -10)}});
  const double enough = 12, too_few = 8;
  CHECK_FALSE(initialiser.try_set(&too_few));
  CHECK(initialiser.try_set(&enough));
  CHECK(initialiser.evaluate(multiply(stay, input)) == 24);
}

}  // namespace epic::test
