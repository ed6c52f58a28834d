// Each command through the API, against closed forms.
#include "runtime/report/table_writer.hpp"
#include "tests/api/support.hpp"

namespace epic::test {

using Catch::Contains;

TEST_CASE("a run's rows are collected as typed columns") {
  const auto model =
      api::load_text("param k = 0.5\ncompartment A = 100\nA -> at k each\ntime 2020-02-27 to 2020-03-30");
  const results::ResultTable table =
      run_table(model, {.model = {.params = {{"k", 0.25}}, .until = "2020-03-02"}, .step = 2.0, .columns = {"A, 2*A"}});
  CHECK(table.rows() == 3);
  CHECK(table["t"].numbers == std::vector<double>{0, 2, 4});
  CHECK(table["date"].heading.type == results::Heading::Type::date);
  CHECK(table["date"].texts == std::vector<std::string>{"2020-02-27", "2020-02-29", "2020-03-02"});
  CHECK(table["A"].numbers[2] == close_to(100 / std::exp(1)));
  CHECK(table["2*A"].numbers[1] == close_to(200 / std::exp(0.5)));
  CHECK_THROWS_AS(table["B"], std::out_of_range);
}

TEST_CASE("the statistics of random runs are those of a binomial") {
  const results::ResultTable table =
      run_table(api::load_text(decay_text),
                {.model = {.until = 2.0}, .step = 2.0, .method = {Method::Kind::ssa}, .runs = 2000, .quantiles = {50}});
  REQUIRE(table["stat"].texts == std::vector<std::string>{"mean", "mean", "sd", "sd", "q50", "q50"});
  const double p = std::exp(-1), sd = std::sqrt(100 * p * (1 - p));
  CHECK(table["A"].numbers[1] == Approx(100 * p).margin(4 * sd / std::sqrt(2000)));
  CHECK(table["A"].numbers[3] == Approx(sd).epsilon(0.07));
}

TEST_CASE("a summary questions a vast R0") {
  const auto model = api::load_text("compartment S = 1e5, I = 1\nS -> I at 0.4*S*I\nI -> at 0.2 each\ntime 0 to 1");
  const Diagnostics warnings = api::summarise_run(model, {}, report::Terminal(80)).warnings;
  CHECK(std::ranges::count(warnings, Code::forgotten_population, &Diagnostic::code) == 1);
}

TEST_CASE("a summary has the peak of an outbreak") {
  const api::RunSummary summary =
      api::summarise_run(api::load("sir"), {.plot = api::PlotOptions{"S,I"}}, report::Terminal(80));
  CHECK(summary.overview.r0.value() == close_to(3));
  CHECK(summary.overview.peak_of_infected.value().y == close_to(1000 - 1000.0 / 3 * (1 + std::log(3 * 0.999))));
  CHECK_THAT(summary.text(), Contains("beta/gamma"));
  CHECK(summary.figure.value().panels.at(0).x.label == "S");
}

TEST_CASE("a sweep crosses its axes, the last fastest") {
  const results::ResultTable table = sweep_table(
      api::load("sir"),
      {.sets = {{{"beta", {}, ensemble::Vary::Range{0.2, 0.4, 3.0}}, {"gamma", {0.1, "1/5"}}}}, .measure = {{"r0"}}});
  CHECK(table["beta"].numbers == std::vector{0.2, 0.2, 0.3, 0.3, 0.4, 0.4});
  CHECK_THAT(table["r0"].numbers, Catch::Approx(std::vector<double>{2, 1, 3, 1.5, 4, 2}));
}

TEST_CASE("Sobol indices of a sum are its terms' shares of the variance") {
  const auto model =
      api::load_text("param a = 0.5 in [0, 1], b = 0.5 in [0, 1]\nstate x = a + 2*b\nx' = 0\ntime 0 to 1");
  const auto result = api::sensitivity(model, {.sets = {.samples = 1024}, .measure = {{"final(x)"}}});
  CHECK(result.indices.values[0][0].total == Approx(0.2).margin(0.01));
  CHECK(result.indices.values[0][1].first == Approx(0.8).margin(0.01));
}

TEST_CASE("scenarios are compared with the baseline") {
  const auto model =
      api::load_text(std::string(decay_text) + "scenario slow { param k = 0.25 }\nscenario fast { param k = 1 }");
  const api::Comparison all = api::compare(model, {.measure = {{"final(A)"}}});
  CHECK(all.scenarios == std::vector<std::string>{"baseline", "slow", "fast"});
  CHECK_THAT(all.metrics[0].values,
             Catch::Approx(std::vector{100 * std::exp(-2), 100 * std::exp(-1), 100 * std::exp(-4)}));
  CHECK(api::compare(model, {.model = {"fast"}, .measure = {{"final(A)"}}}).scenarios ==
        std::vector<std::string>{"baseline", "fast"});
}

TEST_CASE("analyze, solve and bifurcate agree on the threshold of SIS") {
  const api::LoadedModel model = api::load("sis");
  const api::AnalyzeResult analysed = api::analyze(model);
  CHECK(analysed.analysis.numbers.value().r0 == close_to(3));
  CHECK_THAT(analysed.json(), Contains(R"("r0_formula": "beta/gamma")"));
  CHECK(api::solve(model, {.unknown = "beta", .metric = "r0", .target = 1.0}).value == close_to(0.1));
  const auto points = api::bifurcate(model, {.parameter = "beta", .from = 0.01, .to = 0.5}).diagram.points;
  REQUIRE(points.size() == 1);
  CHECK(points[0].point.parameter == close_to(0.1));
}

TEST_CASE("check returns the errors of every scenario") {
  const api::CheckResult result =
      api::check(api::load_text(std::string(decay_text) + "scenario broken { param k = kk }", "mine.epi"));
  REQUIRE(result.messages.size() == 1);
  CHECK(result.messages[0].span.source->name == "mine.epi");
  CHECK(result.messages[0].span.line() == 7);
  CHECK(result.model->state_size == 2);
}

TEST_CASE("the library, the equations and the pages are text") {
  CHECK(std::ranges::count(api::list_library(), "seir", &api::LibraryEntry::name) == 1);
  const api::LoadedModel model = api::load_text(api::library_text("sir"));
  CHECK_THAT(api::show(model).text, Contains("R' = gamma*I"));
  CHECK_THAT(api::explain("E110"), Catch::StartsWith("E110"));
  CHECK_THAT(api::report(model, {{{.params = {{"beta", 0.5}}}}}).text, Contains("with beta=0.5"));

  const api::CallContext context;
  api::InteractivePage page(model, {}, context);
  CHECK(page.run({.changes = {{"gamma", 0.5, true}}}).r0.value() == close_to(6));
  CHECK_THAT(page.csv({}), Catch::StartsWith("t,S,I,R\n0,999,1,0\n"));
}

TEST_CASE("a collected table keeps its names, and CSV keeps them from being formulas") {
  api::CallContext context;
  context.files = std::make_shared<FileProvider>();
  context.files->add_file("odd.csv", "t,=cases\n0,1\n1,2\n");
  const api::DataResult result = api::data({{"odd.csv"}}, context);
  results::ResultTable table;
  result.write(table);
  CHECK(table["=cases"].numbers == std::vector<double>{1, 2});
  std::string csv;
  report::TableWriter writer(report::TableWriter::Format::csv, [&](std::string_view rows) { csv += rows; });
  result.write(writer);
  CHECK(csv == "t,'=cases\n0,1\n1,2\n");
}

TEST_CASE("models and tables may all be in memory") {
  api::CallContext context = with_decay_data(0.8);
  context.files->add_file("base.epi", decay_text);
  context.files->add_frame("sets", {{{"k", DataFrame::Numbers{0.25, 1}}}});
  context.files->add_file("rate.csv", "t,rate\n0,2\n4,2\n");
  const api::LoadedModel model = api::load_text("use \"base.epi\"\noutput forced = series(\"rate.csv\", \"rate\")");

  CHECK(run_table(model, {}, context)["forced"].numbers.back() == close_to(2));
  const results::ResultTable swept = sweep_table(model, {.sets = {.from = "sets"}, .measure = {{"final(A)"}}}, context);
  CHECK_THAT(swept["final(A)"].numbers, Catch::Approx(std::vector{100 * std::exp(-1), 100 * std::exp(-4)}));
  const results::ResultTable runs = run_table(model, {.step = 4.0, .from = "sets"}, context);
  CHECK(runs["run"].numbers == std::vector<double>{1, 1, 2, 2});
  CHECK(runs["A"].numbers[1] == close_to(100 * std::exp(-1)));

  results::ResultTable read;
  api::data({{"decay"}}, context).write(read);
  CHECK(read["left"].numbers[1] == close_to(100 * std::exp(-0.8)));

  const api::FitResult fitted = api::fit(model, {.fit = {{"decay"}, {"k"}}}, context);
  CHECK(fitted.fit.parameters.at(0).value == close_to(0.8));
  CHECK(context.files->paths_read().empty());
}

}  // namespace epic::test
