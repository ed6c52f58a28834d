// Bad options are refused below the command line, in the caller's own spelling.
#include "tests/api/support.hpp"

namespace epic::test {
namespace {

using Call = std::function<void(const api::CallContext&)>;

std::string refusal(const Call& call, const api::CallContext& context) {
  std::string text;
  try {
    call(context);
  } catch (const Failure& failure) {
    for (const Diagnostic& each : failure.diagnostics())
      text += fmt::format("{} {} {}\n", each.span.source ? each.span.source->name : "", each.message, each.help);
  }
  return text;
}

}  // namespace

TEST_CASE("messages name options as the caller spells them, and never as flags") {
  using Kind = Method::Kind;
  const api::LoadedModel model = api::load_text(decay_text);
  const auto run = [&](const api::RunOptions& options) -> Call {
    return [=](const api::CallContext& context) { run_table(model, options, context); };
  };
  const auto sweep = [&](const ensemble::SweepRequest& sets,
                         const api::MetricOptions& measure = {{"final(A)"}}) -> Call {
    return [=](const api::CallContext& context) { sweep_table(model, {{}, sets, measure}, context); };
  };
  const auto fit = [&](const api::FitRequest& request) -> Call {
    return [=](const api::CallContext& context) { api::fit(model, {.fit = request}, context); };
  };
  const std::vector<ensemble::Vary> rates{{"k", {0.5, 1.0}}};
  const std::vector<std::pair<std::string, Call>> calls{
      {"params", run({.model = {.params = {{"kk", 1.0}}}})},
      {"until", run({.model = {.until = -1.0}})},
      {"step", run({.step = 0.0})},
      {"columns", run({.columns = {"A +"}})},
      {"dt", run({.method = {.dt = 0.5}})},
      {"dt", run({.method = {Kind::tau, -1.0}})},
      {"rtol", run({.tolerances = {.rtol = NAN}})},
      {"atol", run({.tolerances = {.atol = NAN}})},
      {"runs", run({.method = {Kind::ssa}, .runs = 0})},
      {"quantiles", run({.method = {Kind::ssa}, .runs = 5, .quantiles = {NAN}})},
      {"phase", run({.plot = api::PlotOptions{"A"}})},
      {"vary", sweep({{{"k", {INFINITY}}}})},
      {"vary", sweep({{{"kk", {1.0}}}})},
      {"samples", sweep({.samples = 0})},
      {"metric", sweep({rates}, {})},
      {"metric", sweep({rates}, {{"highest(A)"}})},
      {"at", sweep({rates}, {{"final(A)"}, 1.0})},
      {"estimate", fit({{"decay"}})},
      {"chains", fit({.data = {"decay"}, .estimate = {"k"}, .chains = 2})},
      {"acceptance", fit({.data = {"decay"}, .estimate = {"k"}, .bayes = true, .acceptance = 2})},
      {"format", [&](const auto& context) { api::show(model, {.format = api::ShowOptions::Format::svg}, context); }},
      {"threads", [&](api::CallContext context) {
         context.threads = -1;
         run_table(model, {}, context);
       }}};

  const api::CallContext plain = with_decay_data(0.5);
  api::CallContext marked = plain;
  marked.spelling = [](std::string_view name, std::string_view) { return fmt::format("<{}>", name); };
  for (const auto& [name, call] : calls) {
    INFO(name);
    CHECK_THAT(refusal(call, plain), Catch::Contains(name) && !Catch::Contains("--") && !Catch::Contains("\uFDD0"));
    CHECK_THAT(refusal(call, marked), Catch::Contains("<" + name + ">"));
  }
}

TEST_CASE("a warning reaches the caller once: early, with the result, or with the failure") {
  const api::LoadedModel model = api::load_text(decay_text);
  api::SweepOptions options{.sets = {{{"k", {9.0}}}}, .measure = {{"final(A)"}}};
  CountingSink rows;
  const Diagnostics returned = api::sweep(model, options, rows).warnings;
  REQUIRE(returned.size() == 1);
  CHECK(returned[0].message == "vary takes `k` to 9, outside its range [0.01, 5]");

  api::CallContext listening;
  std::size_t heard = 0;
  listening.on_warnings = [&](const Diagnostics& warnings) { heard += warnings.size(); };
  CHECK(api::sweep(model, options, rows, listening).warnings.empty());
  CHECK(heard == 1);

  options.sets.vary.push_back({"k", {1.0}});
  CHECK_THAT(refusal([&](const auto& context) { api::sweep(model, options, rows, context); }, {}),
             Catch::Contains("outside its range") && Catch::Contains("varied twice"));
}

TEST_CASE("a model that was never loaded is refused") {
  CHECK_THROWS_WITH(run_table({}), Catch::Contains("no model has been loaded"));
}

TEST_CASE("a fit says when it has no data, or no file to save itself against") {
  const api::CallContext context = with_decay_data(0.8);
  const api::LoadedModel model = api::load_text(decay_text);
  CHECK_THROWS_WITH(api::fit(model, {}, context), Catch::Contains("a fit needs data"));
  const api::FitResult fit = api::fit(model, {.fit = {.data = {"decay"}, .estimate = {"k"}}}, context);
  CHECK_THROWS_WITH(api::fitted_model(fit, "saved.epi", context), Catch::Contains("given as text"));
}

}  // namespace epic::test
