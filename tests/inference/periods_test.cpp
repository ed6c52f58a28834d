// Counts of a rate that changes on a known day give both rates back only if every window is in its right place.
#include <array>
#include <ctime>
#include <functional>
#include <random>

#include "tests/driver/reference.hpp"
#include "tests/inference/fits.hpp"

namespace epic::test {
namespace {

/// By the C library's calendar.
std::string spelt(int day, const char* format = "%F") {
  const std::tm parts = broken_down(day);
  std::array<char, 64> text{};
  return {text.data(), std::strftime(text.data(), text.size(), format, &parts)};
}

/// An MMWR week belongs to the year of its Wednesday.
std::string mmwr_week(int sunday, std::string_view between) {
  const std::tm wednesday = broken_down(sunday + 3);
  return fmt::format("{}{}{:02}", 1900 + wednesday.tm_year, between, wednesday.tm_yday / 7 + 1);
}

struct Labelling {
  std::string header;
  /// From the first and the last day of a period.
  std::function<std::string(int, int)> label;
  Arguments options = {};
};

auto by_first(const char* format = "%F") {
  return [=](int first, int) { return spelt(first, format); };
}
auto by_last(const char* format = "%F") {
  return [=](int, int last) { return spelt(last, format); };
}

std::vector<Labelling> labellings_of_any_period() {
  return {{"date", [](int, int last) { return spelt(last + 1); }},
          {"date", by_first(), {"--dates", "start"}},
          {"date", by_last(), {"--dates", "end"}},
          {"period_start", by_first("%d %b %Y")},
          {"End Date", by_last()},
          {"PeriodStartDate,PeriodEndDate", [](int first, int last) { return spelt(first) + "," + spelt(last); }},
          {"to,from", [](int first, int last) { return spelt(last) + "," + spelt(first); }},
          {"period", [](int first, int last) { return spelt(first) + "/" + spelt(last); }}};
}

struct Grouping {
  std::function<bool(const std::tm&)> starts_period;
  std::vector<Labelling> labellings;
};

std::vector<Grouping> groupings() {
  return {
      {[](const std::tm&) { return true; }, {}},
      {[](const std::tm& day) { return day.tm_wday == 1; },
       {{"yearweek", by_first("%G-W%V")},
        {"YearWeekISO", by_first("%G%V")},
        {"yr_wk", by_first("%G-%V"), {"--weeks", "iso"}},
        {"year,ISO_YEAR,ISO_WEEK", by_first("%Y,%G,%V")},
        {"Meldejahr,Meldewoche", by_first("%G,%V"), {"--weeks", "iso"}},
        {"week_start", by_first()},
        {"Week commencing", by_first("%d %B %Y")},
        {"ISO_WEEKSTARTDATE", by_first()},
        {"Week ending", by_last()},
        {"date,year,week", by_first("%F,%G,%V"), {"--weeks", "iso"}},
        {"date,week_start,week_end",
         [](int first, int last) { return spelt(first + 3) + "," + spelt(first) + "," + spelt(last); }},
        {"week_ending,report_date", [](int, int last) { return spelt(last) + "," + spelt(last + 5); }}}},
      {[](const std::tm& day) { return day.tm_wday == 0; },
       {{"ISO_YEAR,MMWR_YEAR,MMWR_WEEK", [](int first, int) { return spelt(first, "%G,") + mmwr_week(first, ","); }},
        {"SE", [](int first, int) { return mmwr_week(first, ""); }, {"--weeks", "mmwr"}},
        {"data_iniSE", by_first()},
        {"weekendingdate", by_last()}}},
      {[](const std::tm& day) { return day.tm_mday == 1; },
       {{"month", by_first("%b %Y")},
        {"month", by_first("%b-%y")},
        {"date", by_first("%Y-%m")},
        {"year_month", by_first("%Y%m")},
        {"time", by_first("%YM%m")},
        {"Year,Month", by_first("%Y,%B")},
        {"month", by_first()},
        {"month", by_last()}}},
      {[](const std::tm& day) { return day.tm_yday == 0; }, {{"Year", by_first("%Y")}, {"year", by_first()}}}};
}

std::string changing_rate(const std::string& change, const std::string& span,
                          const std::string& observed = "count(f)") {
  return fmt::format(
      "param a = 50, b = 5\nstate X\nf: -> X at if t < {} then a else b\nobserve cases ~ poisson({})\ntime {}\n",
      change, observed, span);
}

Result fit_rates(const std::string& model, const std::string& data, Arguments options = {}) {
  options.insert(options.end(), {"--estimate", "a,b", "--starts", "2"});
  return fit(model, data, options);
}

void check_rates(const Result& result, double a = 100, double b = 10) {
  INFO(result.transcript);
  CHECK(fitted(result.json(), "a") == near(a));
  CHECK(fitted(result.json(), "b") == near(b));
}

}  // namespace

TEST_CASE("counts give their rate back, however their periods are labelled") {
  std::mt19937 random(14);
  const auto draw = [&](int low, int high) { return std::uniform_int_distribution(low, high)(random); };
  for (Grouping& grouping : groupings()) {
    std::ranges::copy(labellings_of_any_period(), std::back_inserter(grouping.labellings));
    for (const Labelling& labelling : grouping.labellings) {
      // The weeks run through a New Year.
      std::vector<int> starts;
      for (int day = static_cast<int>(draw(30, 58) * 365.25) - 25; starts.size() < 8; ++day) {
        if (grouping.starts_period(broken_down(day))) starts.push_back(day);
      }
      const int change = draw(starts[2], starts[5]), a = draw(60, 200), b = draw(2, 20);
      std::string data = labelling.header + ",cases\n";
      for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
        const int early = std::clamp(change, starts[i], starts[i + 1]) - starts[i];
        data += fmt::format("{},{}\n", labelling.label(starts[i], starts[i + 1] - 1),
                            a * early + b * (starts[i + 1] - starts[i] - early));
      }
      INFO(data);
      const Result result = fit_rates(changing_rate(spelt(change), spelt(starts[0]) + " to " + spelt(starts.back())),
                                      data, labelling.options);
      check_rates(result, a, b);
      CHECK(result.json().at("observations") == starts.size() - 1);
      CHECK(result.err.empty());
    }
  }
}

TEST_CASE("a window that begins before the run is left out") {
  const std::string data = "date,cases\n2023-05-07,700\n2023-05-14,700\n2023-05-21,700\n2023-05-28,70\n";
  for (const char* observed : {"count(f)", "count(f, 7 days)"}) {
    const Result result = fit_rates(changing_rate("2023-05-21", "2023-05-03 to 2023-06-01", observed), data);
    check_rates(result);
    CHECK(result.json().at("observations") == 3);
    CHECK(says(result, "window begins before the start"));
  }
  CHECK(fit_rates(changing_rate("2", "0 to 4"), "t,cases\n0,0\n1,100\n2,100\n3,10\n4,10\n").err.empty());
}

TEST_CASE("reports may go from daily to weekly") {
  const std::string model = changing_rate("5", "0 to 30"), data = "t,cases\n1,100\n2,100\n3,100\n10,250\n17,70\n";
  check_rates(fit_rates(model, data, {"--windows", "gaps"}));
  const Result unsure = fit_rates(model, data);
  CHECK((says(unsure, "--windows gaps") && says(unsure, "--absent zero")));
  check_rates(
      fit_rates(model, "t,cases\n0,100\n1,100\n2,340\n9,70\n16,70\n", {"--windows", "gaps", "--dates", "start"}));
}

TEST_CASE("the increases of a running total cover the time since the total before") {
  const std::string data = "t,cases\n1,5000\n2,5100\n3,\n7,5420\n9,5300\n12,5330\n";
  const Result result = fit_rates(changing_rate("5", "0 to 30"), data, {"--cumulative", "cases"});
  check_rates(result);
  CHECK(result.json().at("observations") == 3);
  CHECK(says(result, "falls from 5420 to 5300"));
}

TEST_CASE("days without a row can be zeros, and a line list is tallied") {
  const std::string model = counted_arrivals + "time 2022-01-01 to 2022-02-01\n";
  const auto rate = [&](const std::string& data, const Arguments& options) {
    return fitted(fit(model, data, options).json(), "rate");
  };
  CHECK(rate("date,cases\n2022-01-04,2\n2022-01-06,1\n2022-01-11,1\n", {"--absent", "zero"}) == near(4.0 / 8));
  const std::string list = "id,onset,sex\na,2022-01-11,f\nb,2022-01-04,m\nc,2022-01-04,f\nd,2022-01-26,m\n";
  CHECK(rate(list, {"--tally", "day"}) == near(4.0 / 23));
  CHECK(rate(list, {"--tally", "week"}) == near(4.0 / 28));
  CHECK(rate(list, {"--tally", "month"}) == near(4.0 / 31));
}

TEST_CASE("a line list that stops within a week is pointed out, if that week is fitted") {
  const std::string model = counted_arrivals + "time 2021-03-01 to 2021-04-01\n";
  const std::string list = "onset\n2021-03-01\n2021-03-07\n2021-03-08\n2021-03-08\n2021-03-08\n";
  CHECK(says(fit(model, list + "2021-03-09\n", {"--tally", "week"}), "--until 2021-03-07"));
  CHECK(fit(model, list + "2021-03-09\n", {"--tally", "week", "--until", "2021-03-07"}).err.empty());
  CHECK(fit(model, list + "2021-03-13\n", {"--tally", "week"}).err.empty());
}

TEST_CASE("rows are added up within the levels that the model observes") {
  const std::string model = R"(
dimension age(a) = "0-14", "15+"
param rate[a] = 1
state X[a]
f: -> X[a] at rate[a]
observe cases[a] ~ poisson(count(f[a]))
time 2022-01-01 to 2022-02-01
)";
  const auto check = [&](const std::string& data, Arguments options, double young, double old) {
    options.insert(options.end(), {"--estimate", "rate"});
    const Json result = fit(model, data, options).json();
    CHECK(fitted(result, "rate[0-14]") == near(young));
    CHECK(fitted(result, "rate[15+]") == near(old));
  };
  check("onset,age\n2022-01-04,3\n2022-01-04,14\n2022-01-05,15\n2022-01-07,0.5\n", {"--tally", "day"}, 0.75, 0.25);
  const std::string young_only = "onset,age\n2022-01-04,3\n2022-01-05,Unknown\n2022-01-07,5\n";
  const Result sparse = fit(model, young_only, {"--tally", "day", "--estimate", "rate"});
  CHECK(fitted(sparse.json(), "rate[0-14]") == near(0.5));
  CHECK(fitted(sparse.json(), "rate[15+]") == near(0, 1e-4));
  CHECK(says(sparse, "`Unknown`"));
  check("date,age,cases\n2022-01-04,0-5,1\n2022-01-04,5-15,2\n2022-01-04,15+,7\n2022-01-04,Total,10\n", {"--sum"}, 3,
        7);
  check(
      "date,age,cases\n2022-01-04,0 to 4,1\n2022-01-04,5 to 14,2\n2022-01-04,15 and over,7\n"
      "2022-01-05,0 to 4,3\n2022-01-05,5 to 14,4\n2022-01-05,15 and over,9\n",
      {"--sum"}, 5, 8);
}

TEST_CASE("a value that is no count is observed as its period ends") {
  const std::string model = arrivals + "observe level ~ poisson(X)\ntime 2024-01-01 to 2024-03-01\n";
  for (const char* data :
       {"week,level\n2024-W01,21\n2024-W03,63\n", "week_start,level\n2024-01-01,21\n2024-01-08,\n2024-01-15,63\n"})
    CHECK(fitted(fit(model, data).json(), "rate") == near(3));
}

TEST_CASE("a number tested belongs to its own week") {
  const Json result = fit(R"(
param p = 0.5 in [0, 1] ~ beta(1, 1)
state X
observe positive ~ binomial(series("data.csv", "tested", "step"), p)
time 2024-01-01 to 2024-03-01
)",
                          "week,tested,positive\n2024-W01,10,2\n2024-W02,1000,200\n2024-W03,50,10\n")
                          .json();
  CHECK(fitted(result, "p") == near(0.2));
}

TEST_CASE("times decades outside the run are refused by their column") {
  const std::string model = counted_arrivals + "time 2024-01-01 to 2024-03-01\n";
  for (const char* data : {"when,cases\n2024-01-02,1\n2024-01-03,1\n2204-01-04,1\n",
                           "when,cases\n1924-01-02,1\n1924-01-03,1\n", "when,cases\n9000,1\n9001,1\n"}) {
    const Result result = fit(model, data, {"--time-column", "when"});
    CHECK(result.status == 1);
    CHECK((says(result, "column `when`") && says(result, "decades")));
  }
}

TEST_CASE("clean CSV that is saved says how to fit it") {
  const Scratch scratch;
  scratch.write("data.csv", "week,cases\n2024-W01,21\n");
  CHECK(says(scratch.epic({"data", "data.csv", "-o", "clean.csv"}), "--dates end"));
  CHECK(scratch.epic({"data", "clean.csv", "-o", "again.csv"}).err.empty());
}

TEST_CASE("a fit states its windows, and a run of it says when it counts over others") {
  const Scratch scratch;
  scratch.write("model.epi", counted_arrivals + "output new = count(arrival)\ntime 2024-01-01 to 2024-01-29\n");
  scratch.write("data.csv", "week,cases\n2024-W01,21\n2024-W02,21\n");
  CHECK_THAT(scratch.epic({"fit", "model.epi", "data.csv", "--save", "saved.epi"}).out,
             Catch::Contains("covers 7 days") && Catch::Contains("2024-01-01 to 2024-01-07"));
  const Result daily = scratch.epic({"run", "saved.epi"});
  CHECK((says(daily, "W624") && says(daily, "--step '7 days'")));
  const Result weekly = scratch.epic({"run", "saved.epi", "--step", "7 days"});
  CHECK(weekly.err.empty());
  CHECK(weekly.table().last("new") == near(21));
  CHECK(scratch.epic({"run", "saved.epi", "--columns", "X"}).err.empty());
  CHECK(says(scratch.epic({"run", "model.epi", "--step", "5"}), "only 3 days"));
}

}  // namespace epic::test
