#include <catch2/catch.hpp>
#include <map>
#include <random>

#include "tests/tables/files.hpp"

namespace epic::tables::testing {
namespace {

std::string cases_of(const std::string& text, const std::vector<std::string>& options = {}) {
  return rows_of(file(text, options), {"cases"});
}

/// As `begin/end;`, with the moment at which each ends.
std::string periods_of(const std::string& text, const std::vector<std::string>& options = {}) {
  return outcome([&] {
    std::string periods;
    for (const Period& period : read_time_table(file(text, options), {"cases"}, Repeats::refused).periods)
      periods +=
          fmt::format("{}/{};", iso_date(static_cast<int>(period.begin)), iso_date(static_cast<int>(period.end)));
    return periods;
  });
}

}  // namespace

using Catch::Contains;

TEST_CASE("a heading says which side of a period its dates are") {
  const std::string rows = ",cases\n2021-03-01,1\n2021-03-08,2\n";
  for (const char* heading :
       {"week_start", "WeekBeginning", "Week of", "w/c", "data_iniSE", "Wochenbeginn", "semana_inicio", "Start Date"})
    CHECK(periods_of(heading + rows) == "2021-03-01/2021-03-08;2021-03-08/2021-03-15;");
  for (const char* heading : {"Week Ending Date", "WEEKEND", "week_end", "target_end_date", "fin de semaine", "w/e"})
    CHECK(periods_of(heading + rows) == "2021-02-23/2021-03-02;2021-03-02/2021-03-09;");
  for (const char* heading : {"date", "attend_date", "symptom_start_date", "calendar_date"})
    CHECK(periods_of(heading + rows) == "2021-02-22/2021-03-01;2021-03-01/2021-03-08;");
}

TEST_CASE("the heading of a pivot table's dates may have a row of its own") {
  CHECK(periods_of(",cases,deaths\nweek_start,,\n2021-03-01,1,0\n2021-03-08,2,0\n") ==
        "2021-03-01/2021-03-08;2021-03-08/2021-03-15;");
}

TEST_CASE("start and end columns give each row its own period") {
  CHECK(periods_of("Data as of,Start Date,End "
                   "Date,cases\n2022-01-01,2021-03-01,2021-03-03,1\n2022-01-01,2021-03-04,2021-03-20,1\n") ==
        "2021-03-01/2021-03-04;2021-03-04/2021-03-21;");
  CHECK(periods_of("start,end,cases\n2021-03-01,2021-03-08,1\n2021-03-08,2021-03-15,1\n") ==
        "2021-03-01/2021-03-08;2021-03-08/2021-03-15;");
  CHECK(periods_of("start,end,cases\n01/03/2021,14/03/2021,1\n") == "2021-03-01/2021-03-15;");
  for (const char* text : {"quarter,cases\n2021-Q4,1\n", "Year,Quarter,cases\n2021,4,1\n",
                           "quarter,cases\n2021-10-01,1\n", "days,cases\n2021-10-01-2021-12-31,1\n"})
    CHECK(periods_of(text) == "2021-10-01/2022-01-01;");
  CHECK_THAT(periods_of("start,end,cases\n2021-03-09,2021-03-08,1\n"), Contains("ends before it starts"));
}

TEST_CASE("a week goes with the year of its own kind") {
  CHECK(cases_of("year,iso_year,iso_week,cases\n2024,2024,52,1\n2024,2025,1,2\n") == "2024-12-29,1;2025-01-05,2;");
  const std::string both = "ISO_YEAR,ISO_WEEK,MMWR_YEAR,MMWR_WEEK,cases\n2014,52,2014,52,1\n2015,1,2014,53,2\n";
  CHECK(cases_of(both, {"time-column=MMWR_WEEK"}) == "2014-12-27,1;2015-01-03,2;");
  CHECK(cases_of(both, {"weeks=iso"}) == "2014-12-28,1;2015-01-04,2;");
  CHECK(cases_of("ISO_YEAR,ISO_WEEK,MMWR_YEAR,MMWR_WEEK,cases\n2024,2,2024,2,1\n") == "2024-01-14,1;W608");
  CHECK(cases_of("YearWeekISO,cases\n2020.49,1\n2020.5,2\n") == "2020-12-06,1;2020-12-13,2;");
  CHECK(cases_of("SE,cases\n202402,1\n") == "2024-01-13,1;W608");
  CHECK(cases_of("year,cases,SE\n2020,40,2\n2021,50,3\n") == "2020,40;2021,50;");
}

TEST_CASE("numbers that start again at New Year are never sorted") {
  for (const char* text :
       {"week,cases\n51,1\n52,2\n1,3\n2,4\n", "week,cases\n2,1\n1,2\n53,3\n52,4\n", "month,cases\n11,1\n12,2\n1,3\n",
        "day,cases\n364,1\n365,2\n1,3\n", "week,cases\n44,1\n48,2\n52,3\n4,4\n8,5\n",
        "year,week,cases\n2020,52,1\n2020,53,2\n2020,1,3\n",
        "year,week,cases\n2018,51,1\n2018,52,2\n2018,1,3\n2018,2,4\n"})
    CHECK_THAT(cases_of(text, {"weeks=iso"}), Contains("E305") && Contains("follows"));
  CHECK(cases_of("week,cases\n52,1\n30,2\n1,3\n") == "1,3;30,2;52,1;");
  CHECK(cases_of("week,region,cases\n1,a,1\n30,a,2\n52,a,3\n1,b,4\n30,b,5\n52,b,6\n", {"sum"}) == "1,5;30,7;52,9;");
}

TEST_CASE("other columns are not taken for times by their headings alone") {
  CHECK(cases_of("t,year,cases,se\n1,2020,5,1\n2,2020,6,2\n3,2020,7,3\n") == "1,5;2,6;3,7;");
  CHECK(cases_of("week,cases,pop_start_of_week,weekend\n1,5,30000,30000\n2,6,29990,29990\n") == "1,5;2,6;");
  CHECK(periods_of("t,date,week,cases\n0,2024-01-01,1,0\n7,2024-01-08,2,5\n") ==
        "2023-12-25/2024-01-01;2024-01-01/2024-01-08;");
  CHECK(periods_of("Week ending Monday,cases\n2024-01-08,5\n") == "2024-01-02/2024-01-09;");
}

TEST_CASE("times of day on a start and an end count") {
  const auto length = [](const std::string& rows) {
    return read_time_table(file("start,end,cases\n" + rows), {"cases"}, Repeats::refused).periods.back().length();
  };
  CHECK(length("2024-01-01 00:00,2024-01-01 12:00,1\n2024-01-02 00:00,2024-01-02 12:00,1\n") == 0.5);
  CHECK(length("2024-01-01 06:00,2024-01-02 06:00,1\n2024-01-08 06:00,2024-01-09 06:00,1\n") == 1);
  CHECK(length("2024-01-01 00:00,2024-01-07 23:59,1\n") == 7);
  CHECK(length("2024-01-01T05:00Z,2024-01-07T05:00Z,1\n2024-01-08T05:00Z,2024-01-14T05:00Z,1\n") == 7);
  CHECK(length("2024-01-01,2024-01-02,1\n2024-01-01,2024-01-05,1\n") == 5);
}

TEST_CASE("`where` keeps the bands within a band, and no others") {
  const std::string bands = "t,age,cases\n1,0-5,1\n1,5-10,20\n1,10-15,300\n";
  CHECK(cases_of(bands, {"sum", "where=age=0-9"}) == "1,21;");
  CHECK_THAT(cases_of(bands, {"sum", "where=age=7+"}), Contains("only partly"));
  CHECK_THAT(cases_of("t,ward,cases\n1,A1,5\n", {"where=ward=E1"}), Contains("E308"));
}

TEST_CASE("durations are times in days") {
  CHECK(cases_of("elapsed,cases\n12:00:00,1\n36:00:00,2\n") == "0.5,1;1.5,2;");
}

TEST_CASE("rows are added up without their totals") {
  const std::string rows = "t,source,cases\n1,a,6\n1,b,9\n2,a,21\n2,b,4\n";
  CHECK(cases_of(rows, {"sum"}) == "1,15;2,25;");
  CHECK_THAT(cases_of(rows), Contains("sum"));
  CHECK(cases_of(rows + "1,Total,15\n2,Total,25\n", {"sum"}) == "1,15;2,25;W608");
  CHECK(cases_of(rows + "1,0,15\n2,0,25\n", {"sum"}) == "1,30;2,50;W608");
  CHECK(cases_of(rows + "3,a,1\n3,b,NA\n", {"sum"}) == "1,15;2,25;3,nan;W608");
  CHECK(cases_of(rows + "3,a,1\n", {"sum"}) == "1,15;2,25;3,1;W608");
  CHECK(cases_of(rows + "4,a,1\n4,b,NA\n", {"sum", "absent=zero"}) == "1,15;2,25;3,0;4,1;W608");
}

TEST_CASE("a sum says when it counts people twice") {
  std::string coded = "t,place,sex,cases\n";
  for (const int t : {1, 2}) {
    for (const int place : {1, 2, 3})
      coded += fmt::format("{0},{1},0,{2}\n{0},{1},1,{3}\n{0},{1},2,{4}\n", t, place, 10 * place + t, 4 * place,
                           6 * place + t);
  }
  CHECK(cases_of(coded, {"sum"}) == "1,126;2,132;W608");
  CHECK(cases_of(coded, {"sum", "where=sex=0"}) == "1,63;2,66;");
  const std::string bands = "t,age,cases\n1,0-64,50\n1,65-74,7\n1,75+,2\n";
  CHECK(cases_of(bands, {"sum"}) == "1,59;");
  CHECK(cases_of(bands + "1,65+,9\n", {"sum"}) == "1,68;W608");
  CHECK(cases_of(bands, {"sum", "where=age=65+"}) == "1,9;");
}

TEST_CASE("a part of a running total that is not reported has not fallen to zero") {
  const std::string rows = "t,county,cases\n1,a,100\n1,b,500\n2,a,110\n3,a,120\n3,b,540\n4,a,130\n4,b,560\n";
  CHECK(cases_of(rows, {"sum", "cumulative=cases"}) == "1,nan;2,nan;3,60;4,30;W608");
  CHECK(cases_of(rows, {"sum", "cumulative=cases", "absent=zero"}) == "1,nan;2,10;3,50;4,30;");
  CHECK(cases_of(rows + "2,b,\n", {"sum", "cumulative=cases", "absent=zero"}) == "1,nan;2,nan;3,60;4,30;W608");
  CHECK(cases_of(rows + "5,a,140\n5,c,900\n", {"sum", "cumulative=cases"}) == "1,nan;2,nan;3,60;4,30;5,nan;W608W608");
}

TEST_CASE("one mistyped date does not shorten the other weeks") {
  CHECK(periods_of("week_start,cases\n2021-03-01,1\n2021-03-07,1\n2021-03-15,1\n2021-03-22,1\n2021-03-29,1\n")
            .starts_with("2021-03-01/2021-03-08;"));
}

TEST_CASE("what a file leaves in doubt about its bare dates is said") {
  const auto doubt = [](const std::string& text) {
    const TimeTable table = read_time_table(file(text), {"cases"}, Repeats::refused);
    return table.doubt_about_periods.value_or(Diagnostic{}).help;
  };
  CHECK_THAT(doubt("report_date,ISO_YEAR,ISO_WEEK,cases\n2024-03-14,2024,10,1\n2024-03-21,2024,11,1\n"),
             Contains("ISO_WEEK"));
  CHECK_THAT(doubt("epiweek,cases\n2024-03-03,1\n2024-03-10,1\n"), Contains("start"));
  CHECK_THAT(doubt("Year,cases\n2010,1\n2011,1\n"), Contains("start"));
  CHECK(doubt("dateRep,year_week,cases\n2020-12-07,2020-49,1\n2020-12-14,2020-50,1\n").empty());
  CHECK(doubt("date,week,cases\n2024-03-03,1,1\n2024-03-10,2,1\n").empty());
  CHECK_THAT(cases_of("Season,cases\n2004-05,1\n2005-06,2\n"), Contains("financial year"));
  CHECK(cases_of("date,cases\n2020-01-03,1\n2020-02-03,2\n13/03/2020,3\n") ==
        "2020-01-03,1;2020-02-03,2;2020-03-13,3;W608");
}

TEST_CASE("a running total gives its increases") {
  CHECK(cases_of("t,cases\n1,10\n2,15\n3,12\n4,\n5,20\n", {"cumulative=Cases"}) == "1,nan;2,5;3,nan;4,nan;5,8;W608");
  CHECK(cases_of("t,cases\n1,10\n2,15\n4,20\n", {"cumulative=cases", "absent=zero"}) == "1,nan;2,5;3,0;4,5;");
  CHECK_THAT(cases_of("t,cases\n1,10\n", {"cumulative=case"}), Contains("did you mean"));
}

TEST_CASE("absent rows are filled in at the file's own spacing") {
  const std::vector<std::string> zero{"absent=zero"};
  CHECK(cases_of("week,cases\n2020-W52,1\n2021-W01,2\n", zero) == "2020-12-27,1;2021-01-03,0;2021-01-10,2;");
  CHECK(cases_of("month,cases\n2020-01,1\n2020-03,2\n", zero) == "2020-01-31,1;2020-02-29,0;2020-03-31,2;");
  CHECK(cases_of("week_start,cases\n2021-03-01,1\n2021-03-15,2\n2021-03-22,3\n", zero) ==
        "2021-03-01,1;2021-03-08,0;2021-03-15,2;2021-03-22,3;");
  CHECK(cases_of("t,cases\n1,1\n3,2\n6,3\n", zero) == "1,1;2,0;3,2;4,0;5,0;6,3;");
  CHECK(read_time_table(file("t,cases\n0.0192,1\n0.0385,1\n0.0577,1\n0.0962,1\n", zero), {}, Repeats::refused)
            .times.size() == 5);
  CHECK_THAT(cases_of("t,cases\n0.5,1\n1.5,2\n3.2,3\n", zero), Contains("whole number of periods"));
  CHECK_THAT(cases_of("t,cases\n1,1\n2,2\n1e14,3\n", zero), Contains("limit"));
  CHECK_THAT(cases_of("onset\n2021-03-01\n1921-03-02\n", {"tally=day"}), Contains("decades"));
}

TEST_CASE("a tally counts each case of a shuffled line list once, in its own week") {
  std::mt19937 random(3);
  // Day 4 is a Monday.
  for (const auto& [weeks, first_day] : {std::pair("weeks=iso", 4), std::pair("weeks=mmwr", 3)}) {
    std::string list = "id,onset,outcome\n";
    std::map<int, int> by_week;
    for (int id = 0; id < 60; ++id) {
      const int day = std::uniform_int_distribution(18'500, 18'900)(random);
      list += fmt::format("case {},{},recovered\n", id, iso_date(day));
      ++by_week[(day - first_day) / 7];
    }
    std::string expected;
    for (int week = by_week.begin()->first; week <= by_week.rbegin()->first; ++week)
      expected += fmt::format("{},{};", iso_date(first_day + 7 * week + 6), by_week[week]);
    CHECK(cases_of(list, {"tally=week", weeks}) == expected);
  }
  CHECK(cases_of("onset,sex\n2021-03-01,f\n,m\n", {"tally=day"}) == "2021-03-01,1;W608");
  CHECK_THAT(cases_of("week,sex\n2021-W13,f\n", {"tally=month"}), Contains("within one period"));
}

}  // namespace epic::tables::testing
