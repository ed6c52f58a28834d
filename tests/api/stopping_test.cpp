// Long jobs stop when asked, and say how far they have come.
#include <future>

#include <set>
#include "tests/api/support.hpp"

namespace epic::test {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using LongJob = std::function<void(const api::CallContext&)>;

/// It cycles for ever, with a row only at each end.
constexpr const char* endless_text = R"(
param beta = 0.3 in [0.2, 1], size = 1e9
compartment S = size/2, I = size/2
infection: S -> I at beta*(1 + 0.5*sin(t))*S*I/N
recovery: I -> S at 0.1 each
time 0 to 1e7 step 1e7
)";

void check_stops_within_a_second(const LongJob& job) {
  std::stop_source stop;
  std::promise<void> built;
  std::once_flag once;
  api::CallContext context = with_decay_data(0.8);
  context.stop = stop.get_token();
  context.on_warnings = [&](const Diagnostics&) { std::call_once(once, [&] { built.set_value(); }); };
  auto running = std::async(std::launch::async, job, std::cref(context));
  built.get_future().wait_for(30s);
  // Long enough to have compiled, and to be in the job's own loop.
  running.wait_for(500ms);
  const Clock::time_point asked = Clock::now();
  stop.request_stop();
  CHECK_THROWS_AS(running.get(), Stopped);
  CHECK(std::chrono::duration<double>(Clock::now() - asked).count() < (is_sanitized ? 20 : 1));
}

LongJob endless_run(const std::string& text, const api::RunOptions& options) {
  return [=](const api::CallContext& context) { run_table(api::load_text(text), options, context); };
}

/// The shares that a job reports, all of which must be for this activity.
std::vector<double> progress_of(std::string_view activity, const LongJob& job) {
  std::vector<double> shares;
  std::set<std::string> activities;
  api::CallContext context = with_decay_data(0.8);
  context.on_progress = [&](std::string_view doing, double share) {
    activities.emplace(doing);
    shares.push_back(share);
  };
  job(context);
  CHECK(activities == std::set{std::string(activity)});
  return shares;
}

}  // namespace

TEST_CASE("a long job stops within a second") {
  using Kind = Method::Kind;
  const api::LoadedModel endless = api::load_text(endless_text), decay = api::load_text(decay_text);
  const std::string crowd = "compartment A = 1e6, B = 1e6\nA -> B at 1 each\nB -> A at 1 each\ntime 0 to 100 step 100";
  const std::vector<std::pair<std::string, LongJob>> jobs{
      {"ODE", endless_run(endless_text, {})},
      {"delay", endless_run("state x = 0.5\nx' = 1.8*x*(1 - delay(x, 1))\ntime 0 to 1e6 step 1e6", {})},
      {"ssa", endless_run(crowd, {.method = {Kind::ssa}})},
      {"ssa with rates that vary in time",
       endless_run(endless_text, {.model = {.params = {{"size", 100.0}}}, .method = {Kind::ssa}})},
      {"ssa ensemble", endless_run(crowd, {.model = {.until = 2.0}, .method = {Kind::ssa}, .runs = 100'000})},
      {"tau", endless_run(endless_text, {.method = {Kind::tau}})},
      {"discrete", endless_run(endless_text, {.method = {Kind::discrete, 0.5}})},
      {"summary", [&](const auto& context) { api::summarise_run(endless, {}, report::Terminal(), context); }},
      {"sweep of many sets",
       [&](const auto& context) {
         CountingSink rows;
         api::sweep(decay, {.sets = {.samples = 100'000'000}, .measure = {{"final(A)"}}}, rows, context);
       }},
      {"sweep of long runs",
       [&](const auto& context) {
         sweep_table(endless, {.sets = {.samples = 64}, .measure = {{"peak(I)"}}}, context);
       }},
      {"compare", [&](const auto& context) { api::compare(endless, {.measure = {{"peak(I)"}}}, context); }},
      {"fit",
       [&](const auto& context) {
         api::fit(decay, {.fit = {{"decay"}, {"k", "A"}, api::most_starts}, .rtol = 1e-13}, context);
       }},
      {"Bayesian fit",
       [&](const auto& context) {
         api::fit(decay, {.fit = {.data = {"decay"}, .estimate = {"k"}, .bayes = true, .iterations = 1'000'000}},
                  context);
       }},
      {"solve",
       [&](const auto& context) {
         api::solve(endless, {.unknown = "beta", .metric = "final(I)", .target = 5e8}, context);
       }},
      {"analyze", [&](const auto& context) { api::analyze(endless, {.at = 1e7}, context); }},
      {"bifurcate",
       [](const auto& context) {
         const auto model = api::load_text("use sir_patches\nparam patches = 40\nR[p] -> S[p] at 0.01 each");
         api::bifurcate(model, {.parameter = "beta", .from = 0.01, .to = 1.0}, context);
       }},
      {"report", [&](const auto& context) { api::report(endless, {}, context); }}};
  for (const auto& [name, job] : jobs) {
    DYNAMIC_SECTION(name) { check_stops_within_a_second(job); }
  }
}

TEST_CASE("a deadline stops a job, and leaves its table unfinished") {
  api::CallContext context;
  context.deadline = Clock::now() + 300ms;
  CountingSink rows;
  CHECK_THROWS_AS(api::run(api::load_text(endless_text), {}, rows, context), Stopped);
  CHECK(!rows.is_finished);
}

TEST_CASE("an interactive page reports a missed deadline, and can still be used") {
  api::CallContext context;
  api::InteractivePage page(api::load("sir"), {}, context, "no time");
  context.deadline = Clock::now();
  CHECK_THROWS_WITH(page.run({}), "the run took longer than no time");
  context.deadline.reset();
  CHECK(page.run({}).r0.value() == close_to(3));
}

TEST_CASE("progress rises to the whole") {
  const api::LoadedModel model = api::load_text(std::string(decay_text) + "scenario fast { param k = 1 }");
  const api::MetricOptions measure{{"final(A)"}};
  const std::vector<std::pair<std::string, LongJob>> jobs{
      {"running", [&](const auto& context) { run_table(model, {}, context); }},
      {"running",
       [&](const auto& context) { run_table(model, {.method = {Method::Kind::tau}, .runs = 100}, context); }},
      {"sweeping",
       [&](const auto& context) { sweep_table(model, {.sets = {.samples = 300}, .measure = measure}, context); }},
      {"comparing", [&](const auto& context) { api::compare(model, {.measure = measure}, context); }}};
  for (const auto& [activity, job] : jobs) {
    INFO(activity);
    const std::vector<double> shares = progress_of(activity, job);
    REQUIRE(shares.size() > 1);
    CHECK(std::ranges::is_sorted(shares));
    CHECK(shares.front() >= 0);
    CHECK(shares.front() < 1);
    CHECK(shares.back() == 1);
  }
}

TEST_CASE("fits report their progress") {
  const bool bayes = GENERATE(false, true);
  const std::vector<double> shares = progress_of(bayes ? "sampling" : "fitting", [&](const auto& context) {
    api::fit(api::load_text(decay_text), {.fit = {.data = {"decay"}, .estimate = {"k"}, .starts = 4, .bayes = bayes}},
             context);
  });
  REQUIRE(shares.size() > 1);
  CHECK(std::ranges::min(shares) >= 0);
  CHECK(std::ranges::max(shares) <= 1);
  CHECK(shares.back() > shares.front());
}

}  // namespace epic::test
