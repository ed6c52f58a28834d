// Calls on several threads at once give what they give one after another.
#include <future>
#include <latch>

#include "runtime/report/table_writer.hpp"
#include "tests/api/support.hpp"

namespace epic::test {
namespace {

/// Its result has every digit.
using Task = std::function<std::string()>;

Task csv_of(const std::function<void(results::TableSink&)>& fill) {
  return [fill] {
    std::string text;
    report::TableWriter writer(report::TableWriter::Format::csv, [&](std::string_view rows) { text += rows; });
    fill(writer);
    return text;
  };
}

Task running(const api::LoadedModel& model, const api::RunOptions& options) {
  return csv_of([=](results::TableSink& rows) { api::run(model, options, rows); });
}

void check_together_as_alone(const std::vector<Task>& tasks) {
  std::latch start(std::ssize(tasks));
  std::vector<std::future<std::string>> together;
  for (const Task& task : tasks) {
    together.push_back(std::async(std::launch::async, [&] {
      start.arrive_and_wait();
      return task();
    }));
  }
  for (const auto& result : together) result.wait();
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    INFO("task " << i);
    const std::string alone = tasks[i]();
    CHECK(alone.size() > 20);
    CHECK(together[i].get() == alone);
  }
}

}  // namespace

TEST_CASE("several models run on several threads at once") {
  std::vector<Task> tasks;
  for (const char* name : {"sir", "seir_age", "sir_fixed", "renewal", "ross_macdonald"})
    tasks.emplace_back([name] { return running(api::load(name), {.model = {.until = 40.0}})(); });
  tasks.emplace_back([] { return api::analyze(api::load("seir_vaccination")).json(); });
  tasks.emplace_back(
      [] { return api::fit(api::load_text(decay_text), {.fit = {{"decay"}, {"k"}}}, with_decay_data(0.8)).json(); });
  check_together_as_alone(tasks);
}

TEST_CASE("one loaded model serves several threads at once") {
  const api::LoadedModel model = api::load("sir");
  std::vector<Task> tasks;
  for (const auto kind : {Method::Kind::cvode, Method::Kind::discrete, Method::Kind::ssa, Method::Kind::tau})
    tasks.push_back(running(model, {.method = {kind}}));
  tasks.push_back(running(model, {.model = {.params = {{"beta", 0.5}}}, .columns = {"Rt"}}));
  tasks.push_back(running(model, {.step = 50.0, .method = {Method::Kind::ssa}, .runs = 200}));
  tasks.push_back(csv_of([&](results::TableSink& rows) {
    api::sweep(model,
               {.sets = {{{"beta", {}, ensemble::Vary::Range{0.2, 0.6, 200.0}}}}, .measure = {{"peak(I)", "r0"}}},
               rows);
  }));
  tasks.insert(tasks.end(), 2, [&] { return api::analyze(model).json(); });
  check_together_as_alone(tasks);
}

TEST_CASE("one result is put into words by several threads at once") {
  const api::AnalyzeResult result = api::analyze(api::load("seir_age"));
  check_together_as_alone(
      {[&] { return result.json(); }, [&] { return result.text(report::Terminal()); }, [&] { return result.json(); }});
}

TEST_CASE("results do not depend on the threads or the executor") {
  const auto sweep_with = [](const api::CallContext& context) {
    const api::SweepOptions options{.sets = {.samples = 300},
                                    .measure = {.metrics = {"final(A)"}, .method = {Method::Kind::tau, 0.5}}};
    return sweep_table(api::load_text(decay_text), options, context)["final(A)"].numbers;
  };
  api::CallContext one, three, own;
  one.threads = 1;
  three.threads = 3;
  std::size_t executed = 0;
  own.executor = [&](std::size_t tasks, int, const WorkerFactory& make_worker, const Consumer& consume) {
    const std::array workers{make_worker(), make_worker()};
    for (; executed < tasks; ++executed) consume(workers[executed % 2](executed));
  };
  const std::vector<double> expected = sweep_with(one);
  CHECK(sweep_with(three) == expected);
  CHECK(sweep_with(own) == expected);
  CHECK(executed > 1);
}

}  // namespace epic::test
