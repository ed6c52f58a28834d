// Searches and samplers under a context: they stop when asked, report progress, and do not depend on its threads.

#include "compiler/sema/build.hpp"
#include "runtime/analysis/analysis.hpp"
#include "runtime/analysis/bifurcation.hpp"
#include "runtime/analysis/target.hpp"
#include "tests/inference/fits.hpp"

namespace epic::inference {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

const std::string waning = R"(
param beta = 0.5 ~ lognormal(-1, 1), gamma = 0.2 ~ lognormal(-1, 1)
compartment S = 990, I = 10, R
infection: S -> I at beta*S*I/N
I -> R at gamma each
R -> S after mean 100 in 4 stages
observe y ~ poisson(count(infection))
)";

Model waning_model() {
  Diagnostics warnings;
  return sema::build_model(make_source("model.epi", waning), {.metrics = sema::terms_from_option("metric", "r0")},
                           warnings);
}

Fit fit_cases(const FitOptions& options, const Context& context) {
  return test::fit_values(waning, {1, 2, 3, 4, 5, 6, 7, 8}, {6, 7, 11, 13, 17, 25, 29, 38}, options, context);
}

TEST_CASE("A fit stops within a second of a request") {
  const FitOptions options =
      GENERATE(FitOptions{.starts = 200}, FitOptions{.bayesian = true, .iterations = 10'000'000});
  std::stop_source source;
  Clock::time_point asked;
  const auto ask = [&](std::string_view, double) {
    if (source.request_stop()) asked = Clock::now();
  };
  CHECK_THROWS_AS(fit_cases(options, {.stop = source.get_token(), .on_progress = ask, .threads = 2}), Stopped);
  CHECK(Clock::now() - asked < 1s);
}

TEST_CASE("A fit's progress rises to one, and its draws do not depend on the threads") {
  const FitOptions options{.bayesian = true, .starts = 2, .chains = 3, .warmup = 10, .iterations = 10};
  Vector shares;
  const auto note = [&](std::string_view, double share) { shares.push_back(share); };
  CHECK(fit_cases(options, {.on_progress = note, .threads = 3}).draws == fit_cases(options, {.threads = 1}).draws);
  CHECK(std::ranges::is_sorted(shares));
  CHECK(shares.back() == 1);
}

TEST_CASE("No analysis takes a stop for a failure that it can step over") {
  const Model model = waning_model();
  const ParameterRef beta{model.quantity("beta")};
  const Context late{.deadline = Clock::now() - 1s};
  CHECK_THROWS_AS(analysis::analyse(model, {}, late), Stopped);
  CHECK_THROWS_AS(analysis::solve_for(model, beta, {}, 1, {}, late), Stopped);
  CHECK_THROWS_AS(fit_cases({}, late), Stopped);
}

TEST_CASE("Continuation stops within a second of a request") {
  const Model model = waning_model();
  std::stop_source source;
  Clock::time_point asked;
  const auto ask = [&](std::string_view, double) {
    if (source.request_stop()) asked = Clock::now();
  };
  CHECK_THROWS_AS(analysis::bifurcate(model, {model.quantity("beta")}, {0.1, 1}, {},
                                      {.stop = source.get_token(), .on_progress = ask}),
                  Stopped);
  CHECK(Clock::now() - asked < 1s);
}

}  // namespace
}  // namespace epic::inference
