// The calendar's functions and events, against the C library's calendar.
#include <array>
#include <cmath>
#include <ctime>
#include <random>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

std::string date_of_day(int day) {
  const std::tm parts = broken_down(day);
  return fmt::format("{}-{:02}-{:02}", parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday);
}

/// The weekday, the month and the day of the year.
std::array<int, 3> calendar_of_day(int day) {
  const std::tm parts = broken_down(day);
  return {(parts.tm_wday + 6) % 7 + 1, parts.tm_mon + 1, parts.tm_yday + 1};
}

void check_calendar_error(const std::string& model, const std::string& code, const std::string& words) {
  const Result result = command("check", model);
  INFO(model << "\n" << result.transcript);
  CHECK(result.status == 1);
  CHECK_THAT(result.err, Catch::Contains("[" + code + "]") && Catch::Contains(words));
}

TEST_CASE("Calendar functions and their integrals are right in every unit, and before the start") {
  std::mt19937 random(15);
  // Before the ends of February 1900, 2000, 2024 and 2100, and before 1970 began.
  const std::array starts{-25560, 10950, 19720, 47480, -30};
  const std::array units{"hours", "days", "weeks", "months", "years"};
  for (std::size_t i = 0; i < 2 * units.size(); ++i) {
    const int first = starts[(i + i / 5) % 5] + static_cast<int>(random() % 20), days = 90;
    const int lag = static_cast<int>(i < 5 ? 0 : random() % 800);
    const std::string model = fmt::format(
        "unit {}\nlet then_ = t - {} days\noutput w = weekday(then_), m = month(then_), d = day_of_year(then_)\n"
        "state W, M, D\nW' = w per day\nM' = m per day\nD' = d per day\ntime {} to {} step 1 day\n",
        units[i % 5], lag, date_of_day(first), date_of_day(first + days));
    CAPTURE(model);
    const Table rows = run(model);
    REQUIRE(rows.rows() == days + 1);
    std::array<double, 3> integrals{};
    for (int row = 0; row <= days; ++row) {
      for (std::size_t k = 0; k < 3; ++k) {
        const int expected = calendar_of_day(first + row - lag)[k];
        REQUIRE(rows(std::array{"w", "m", "d"}[k], row) == expected);
        REQUIRE(rows(std::array{"W", "M", "D"}[k], row) == Approx(integrals[k]).epsilon(1e-8).margin(1e-8));
        integrals[k] += expected;
      }
    }
  }
}

TEST_CASE("A single day or month is found in a long run with one row") {
  const std::string span = "time 1896-01-01 to 1912-01-01 step 6000\n";
  // 1896, 1904 and 1908 have a leap day, and 1900 has none.
  CHECK(run("state X\nX' = day_of_year(t) == 366\n" + span).last("X") == near(3));
  CHECK(run("state X\nX' = month(t) == 2\n" + span).last("X") == near(16 * 28 + 3));
  CHECK(run("state X\nwhen month(t) == 3: X = X + day_of_year(t)\n" + span).last("X") == 16 * 60 + 3);
}

TEST_CASE("A calendar function of a date is a constant") {
  const Table rows =
      run("unit years\nparam m = month(2021-03-01), w = weekday(2019-12-29)\nstate X = m + 100*w\n"
          "time 2020-01-07 to 2020-02-01\n");
  CHECK(rows.last("X") == 703);
}

TEST_CASE("Every method follows the calendar") {
  // 2021 has 104 days at weekends, and 31 in August.
  const std::string model =
      "compartment X, Y\n-> X at 1000*(weekday(t) > 5)\n-> Y at 1000 where month(t) == 8\n"
      "time 2021-01-01 to 2022-01-01 step 365\n";
  for (const std::string method : {"cvode", "discrete", "ssa", "tau"}) {
    CAPTURE(method);
    const Table rows = run(model, {"--method", method});
    const double deviations = method == "ssa" || method == "tau" ? 4 : 0;
    CHECK(rows.last("X") == near(104'000, deviations * std::sqrt(104'000)));
    CHECK(rows.last("Y") == near(31'000, deviations * std::sqrt(31'000)));
  }
}

TEST_CASE("A calendar event keeps its day of the month") {
  std::mt19937 random(16);
  const std::array<std::pair<const char*, int>, 4> periods{
      {{"calendar month", 1}, {"calendar year", 12}, {"5 calendar months", 5}, {"2 calendar years", 24}}};
  for (std::size_t trial = 0; trial < 12; ++trial) {
    const auto [period, months] = periods[trial % 4];
    const int start = 46'500 + static_cast<int>(random() % 400), end = start + 1500, last = end - 200;
    int first = start - 900 + static_cast<int>(random() % 1200);
    while (broken_down(first).tm_mday > 28) ++first;
    const auto months_of = [](const std::tm& parts) { return 12 * parts.tm_year + parts.tm_mon; };
    double count = 0, sum = 0;
    for (int day = std::max(first, start); day <= last; ++day) {
      const std::tm now = broken_down(day), then = broken_down(first);
      if (now.tm_mday == then.tm_mday && (months_of(now) - months_of(then)) % months == 0) ++count, sum += day - start;
    }
    const char* method = std::array{"cvode", "discrete", "ssa", "tau"}[(trial + trial / 4) % 4];
    const std::string model = fmt::format(
        "unit {}\nparam sum_ = 0\ncompartment X\nevery {} from {} to {}: X = X + 1, sum_ = sum_ + t per day\n"
        "time {} to {}\n",
        trial % 3 == 0 ? "weeks" : "days", period, date_of_day(first), date_of_day(last), date_of_day(start),
        date_of_day(end));
    CAPTURE(model, method);
    const Table rows = run(model, {"--method", method, "--columns", "X,sum_"});
    CHECK(rows.last("X") == count);
    CHECK(rows.last("sum_") == Approx(sum).epsilon(1e-10));
  }
}

TEST_CASE("A calendar event may have a date for each level, and one that all its months have") {
  const Table rows =
      run("dimension place(p) = 1..2\nparam term[p] = [2020-08-31, 2020-01-30]\nstate X[p]\n"
          "every calendar year from term[p]: X[p] = X[p] + day_of_year(t)\ntime 2020-01-01 to 2022-01-30\n");
  CHECK(rows.last("X[1]") == 244 + 243);
  CHECK(rows.last("X[2]") == 3 * 30);
}

TEST_CASE("An event happens at each of its listed times, by every method") {
  const std::string model =
      "param late = 25, seen = 0\ncompartment X = 1\n"
      "at 2020-01-11, late + 5, 1 week, 99: X = 2*X, seen = seen + t\nat 10: X = X + 1\n"
      "time 2020-01-01 to 2020-02-10\n";
  for (const char* method : {"cvode", "discrete", "ssa", "tau"}) {
    const Table rows = run(model, {"--method", method, "--columns", "X,seen"});
    CHECK(rows.last("X") == (1 * 2 * 2 + 1) * 2);
    CHECK(rows.last("seen") == 10 + 30 + 7);
  }
  CHECK(run("state X\nat 10,20,30: X = X + t\n").last("X") == 60);
}

TEST_CASE("What is unclear about times or the calendar is refused") {
  const std::string dated = "state X\ntime 2020-01-01 to 2021-01-01\n";
  check_calendar_error("state X\nX' = weekday(t)\n", "E122", "`weekday` needs a calendar");
  check_calendar_error("state X\nevery calendar year from 3: X = 1\n", "E122", "needs a calendar");
  check_calendar_error(dated + "every calendar month: X = 1\n", "E132", "`every calendar month from 2020-01-01`");
  check_calendar_error(dated + "every calendar month from 2020-01-29: X = 1\n", "E132", "no day 29");
  check_calendar_error(dated + "every calendar year from 2020-02-29: X = 1\n", "E132", "no day 29");
  check_calendar_error(dated + "every 3 calendar months from 2020-01-31: X = 1\n", "E132", "no day 31");
  check_calendar_error(dated + "every 1.5 calendar months from 0: X = 1\n", "E132", "a whole number");
  check_calendar_error(dated + "at 10, 20, 10: X = 1\n", "E132", "listed twice");
  for (const char* times : {"1,000", "1,500", "7,5"})
    check_calendar_error(fmt::format("{}at {}: X = 1\n", dated, times), "E101", "one number or two times");
  check_calendar_error(dated + "param month = 2\nX' = month(t)\n", "E113", "hides the built-in");
}

TEST_CASE("Declared names hide the calendar's") {
  CHECK(run("let month(x) = 2*x\nparam weekday = 3, calendar = 50\nstate X\n"
            "every calendar from calendar: X = X + month(weekday)\ntime 0 to 100\n")
            .last("X") == 12);
}

TEST_CASE("The periodic threshold averages over the calendar") {
  // With one infected compartment, it is the mean of beta over gamma.
  const auto analysed = [](const std::string& factor) {
    return analyze(
        "dimension day(d) = 1..7\nparam effect[d] = [1, 1, 1, 1, 1, 0.5, 0.2]\n"
        "compartment S = 999, I = 1, R\nS -> I at 0.3*" +
        factor + "*S*I/N\nI -> R at 0.2 each\nR -> S at 0.01 each\ntime 2021-01-09 to 2021-06-01\n");
  };
  const Json weekly = analysed("effect[weekday(t)]"), yearly = analysed("(month(t) != 2)");
  CHECK(number(weekly["r0"]) == near(1.5 * 0.5));
  CHECK(number(weekly["period"]) == 7);
  CHECK(number(weekly["rc_periodic"]) == near(1.5 * 5.7 / 7));
  CHECK(equilibria(weekly, "endemic").empty());
  CHECK(number(yearly["period"]) == 1461);
  CHECK(number(yearly["rc_periodic"]) == near(1.5 * (1461 - 113) / 1461));
}

TEST_CASE("Counting weekdays or weeks from 0 gets a message") {
  const std::string dated = "state X\ntime 2020-01-01 to 2020-01-10\n";
  CHECK_THAT(command("check", dated + "X' = weekday(t) == 0\n").err, Catch::Contains("7 for Sunday"));
  CHECK_THAT(command("check", dated + "dimension week(w) = 1..2\nparam r[w] = w\nX' = r[floor(t/7)]\n").err,
             Catch::Contains("`floor(t/7) + 1`"));
}

TEST_CASE("SBML export refuses the calendar by name") {
  const std::string dated = "state X\ntime 2020-01-01 to 2021-01-01\n";
  CHECK_THAT(command("export", dated + "X' = month(t)\n").err, Catch::Contains("the function `month`"));
  CHECK_THAT(command("export", dated + "every calendar year from 0: X = 1\n").err,
             Catch::Contains("a repetition by the calendar"));
}

}  // namespace
}  // namespace epic::test
