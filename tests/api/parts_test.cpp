// An analysis, part by part.
#include <map>

#include "tests/api/support.hpp"

namespace epic::test {

TEST_CASE("the parts of an analysis, joined, are its text") {
  // Vaccination with reinfection: Rc is below 1 and the verdict has to wait for the equilibria.
  const api::LoadedModel bistable = api::load_text(R"(
compartment S = 990, I = 10, R
S -> I at 0.09*I/N each
R -> I at 0.9*I/N each
I -> R at 0.1 each
R -> S at 0.001 each
susceptible S
)");
  for (const api::LoadedModel& model : {api::load("seir_vaccination"), api::load("ross_macdonald"),
                                        api::load("seir_seasonal"), api::load_text(decay_text), bistable}) {
    const report::Terminal terminal(70, true);
    std::string joined;
    std::vector<analysis::Part> order;
    const auto on_part = [&](const api::AnalyzePart& part) {
      joined += part.text(terminal);
      order.push_back(part.part);
    };
    const api::AnalyzeResult result = api::analyze(model, {.on_part = on_part});
    CHECK(joined == result.text(terminal));
    CHECK(std::ranges::equal(order, analysis::all_parts));
  }
}

TEST_CASE("R0 is given before the rest is worked out") {
  const std::stop_source source;
  api::CallContext context;
  context.stop = source.get_token();
  std::string first;
  const auto on_part = [&](const api::AnalyzePart& part) {
    if (part.part != analysis::Part::numbers) return;
    first = part.text(report::Terminal());
    CHECK(part.analysis.elasticities.empty());
    std::stop_source(source).request_stop();
  };
  CHECK_THROWS_AS(api::analyze(api::load("sir"), {.on_part = on_part}, context), Stopped);
  CHECK_THAT(first, Catch::Contains("R0 = 3"));
}

TEST_CASE("a part's warnings come before it") {
  std::size_t warned = 0;
  api::CallContext context;
  context.on_warnings = [&](const Diagnostics& warnings) { warned += warnings.size(); };
  const api::AnalyzeResult result = api::analyze(
      api::load_text(decay_text), {.on_part = [&](const api::AnalyzePart&) { CHECK(warned == 1); }}, context);
  CHECK(result.warnings.empty());
}

TEST_CASE("a part that would take long is skipped, with its reason and a way to get it") {
  const api::LoadedModel model = api::load("ross_macdonald");
  const api::AnalyzeResult hurried = api::analyze(model, {.most_work = 1});
  const analysis::Analysis& parts = hurried.analysis;
  for (const std::string& reason : {parts.no_type_numbers, parts.no_elasticities, parts.no_growth, parts.no_outbreak}) {
    CHECK_THAT(reason, Catch::Contains("would take long") && Catch::Contains("thorough"));
    CHECK_THAT(hurried.json(), Catch::Contains(reason));
  }
  CHECK(!parts.growth_rate);
  CHECK(parts.is_ending_undecided);
  CHECK(parts.elasticities.empty());
  CHECK_THAT(hurried.text(report::Terminal()), Catch::Contains("The elasticities are skipped"));
  CHECK_THAT(hurried.text(report::Terminal()), !Catch::Contains("no final size"));

  const api::AnalyzeResult usual = api::analyze(model);
  CHECK(parts.numbers->r0 == usual.analysis.numbers->r0);
  CHECK(api::analyze(model, {.most_work = 1, .thorough = true}).json() == usual.json());
}

TEST_CASE("a long list of work is given up early, at the rate of its start") {
  Context context;
  context.budget = std::make_shared<WorkBudget>(WorkBudget{.allowed = 1000});
  const auto items_done = [&](double work_of_each) {
    context.budget->spent = 0;
    int done = 0;
    try {
      for (; done < 100; ++done) context.expect_rest(done / 100.0), context.spend(work_of_each);
    } catch (const OverBudget&) {
      return done;
    }
    return done;
  };
  CHECK(items_done(9) == 100);
  // Six items are the first to pass a tenth of the budget.
  CHECK(items_done(20) == 6);
}

TEST_CASE("progress is reported within the long parts") {
  std::map<std::string, double> furthest;
  api::CallContext context;
  context.on_progress = [&](std::string_view activity, double share) {
    CHECK((share >= 0 && share <= 1));
    furthest[std::string(activity)] = share;
  };
  api::analyze(api::load("seir"), {.thorough = GENERATE(false, true)}, context);
  CHECK(furthest["finding elasticities"] > 0);
  CHECK(furthest["following the outbreak"] > 0);
}

TEST_CASE("R0 and the growth rate of a network with long links are those of its Perron vector") {
  // With transmission chosen so that F u = (R V + r) u for a positive u: R0 is R if r is 0, and the growth is r if R
  // is 1. The second network is two that do not meet, of which the even towns transmit less.
  const double stride = GENERATE(1.0, 2.0);
  const api::LoadedModel model = api::load_text(R"(
dimension town(p, q) = 1..900
param R0 = 1, r = 0, stride = 1
param M[p, q] = if mod(p*q*(p + q), 61) == 1 and mod(p - q, stride) == 0 then 0.002*stride else 0
param u[p] = 1 + 0.5*sin(p)
param beta[p] = (r + R0*(0.3 + sum(q, M[p, q]*(1 - u[q]/u[p]))))*(if mod(p - 1, stride) == 0 then 1 else 0.9)
compartment S[p] = 1000, I[p], R[p]
S[p] -> I[p] at beta[p]*I[p]/N[p] each
I[p] -> R[p] at 0.3 each
I[p] -> I[q] at M[p, q] each
)");
  const auto numbers_at = [&](double r0, double rate, analysis::Part last) {
    std::pair<double, double> found;
    const auto on_part = [&](const api::AnalyzePart& part) {
      if (part.part != last) return;
      found = {part.analysis.numbers->r0, part.analysis.growth_rate.value_or(0)};
      throw Stopped();
    };
    const api::ModelOptions options{.params = {{"R0", r0}, {"r", rate}, {"stride", stride}}};
    CHECK_THROWS_AS(api::analyze(model, {.model = options, .on_part = on_part}), Stopped);
    return found;
  };
  CHECK(numbers_at(2.5, 0, analysis::Part::numbers).first == Approx(2.5).epsilon(1e-10));
  CHECK(numbers_at(1, 0.2, analysis::Part::growth).second == Approx(0.2).epsilon(1e-8));
}

}  // namespace epic::test
