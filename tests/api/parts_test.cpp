// An analysis, part by part.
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
    CHECK(!part.analysis.growth_rate);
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

}  // namespace epic::test
