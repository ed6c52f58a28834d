#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "compiler/support/wording.hpp"
#include "compiler/tables/calendar.hpp"
#include "tests/tables/files.hpp"

namespace epic::tables::testing {

std::string rows_of(const Request& request, const std::vector<std::string>& columns, Repeats repeats,
                    const Context& context) {
  return outcome([&] {
    const TimeTable table = read_time_table(request, columns, repeats, context);
    std::string text;
    for (std::size_t row = 0; row < table.times.size(); ++row) {
      const double time = table.times[row];
      text += table.dated ? tables::iso_date(static_cast<int>(std::floor(time))) : exact_number(time);
      if (table.dated && time != std::floor(time)) text += "+" + exact_number(time - std::floor(time));
      for (const DataColumn& column : table.columns) {
        text += "," + (column.texts.empty() ? exact_number(column.values[row]) : column.texts[row]);
      }
      text += ";";
    }
    for (const Diagnostic& warning : table.warnings) text += code_name(warning.code);
    return text;
  });
}

using Catch::Contains;

TEST_CASE("an ordinary file reads like a clean one") {
  const std::string clean = "2020-03-01,1234.5;2020-03-13,7;";
  for (const char* text : {
           "date,cases\n2020-03-01,1234.5\n2020-03-13,7\n",
           "\uFEFFDate , CASES \r\n2020-03-13, 7\r\n\r\n2020-03-01, 1234.5",
           "Citt\xE0, 2020;\n\nDatum;Cases\n01.03.2020;1.234,5\n13.03.2020;7\n;\n",
           "date\tcases\n3/1/20\t1,234.5\n3/13/20\t7\n",
           "sep=;\ndate;cases\n1 mars 2020;1\u202F234,5\n13 mars 2020;7\n",
           "\"date\",\"cases\"\n\"March 1st, 2020\",\"1,234.50\"\n\"Fri, 13 Mar 2020\",\"7\"\n",
           "Exported,2021-01-05\nRows,2\n\ndate,cases\n01MAR2020,1.2345e3\n13MAR2020,+7\n\nSource: a survey, 2020\n",
           "date,cases\n2020-03-01T18:00:00+01:00,1234.5\n2020/3/13 5:00 PM,7\n",
           "# date cases\n20200301   1234.5\n# checked twice\n20200313   7\n",
           "year,month,day,cases\n2020,3,1,1234.5\n2020,Mar,13,7\n",
           "\"date\" \"cases\"\n\"1\" 2020-03-01 1234.5\n\"2\" 2020-03-13 7\n",
           ",cases\n2020-03-01,1234.5\n,cases\n2020-03-13,7\n",
           "when,what,what\nday,note,cases\n2020-03-01,\"two\nlines, \"\"quoted\"\"\",1234.5\n2020-03-13,a;b,7\n",
       }) {
    INFO(text);
    CHECK(rows_of(file(text), {"cases"}) == clean);
  }
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string("date\tcases\r\n2020-03-01\t1234.5\r\n2020-03-13\t7\r\n")) utf16 += {c, '\0'};
  CHECK(rows_of(file(utf16)) == clean);
}

TEST_CASE("columns may be named by numbers") {
  CHECK(rows_of(file("day,1,2\n0,5,6\n1,7,8\n"), {"2"}) == "0,6;1,8;");
  CHECK(rows_of(file("week,2018,2019,2020\n1,5,6,7\n2,8,9,10\n"), {"2019"}) == "1,6;2,9;");
}

TEST_CASE("a file without times can be shown as it is") {
  const TimeTable table = read_plain_table(file("age;pop\nchild;1,5\nadult;2\n"));
  REQUIRE(table.columns.size() == 2);
  CHECK(table.columns[0].texts == std::vector<std::string>{"child", "adult"});
  CHECK(table.columns[1].values == std::vector<double>{1.5, 2});
}

TEST_CASE("gaps are kept column by column") {
  CHECK(rows_of(file("t,a,b,c\n2,NA,5%,x\n1,3,,y\n")) == "1,3,nan,y;2,nan,0.05,x;");
}

TEST_CASE("rows that are not data are left out with a warning") {
  CHECK(rows_of(file("day,I\ndays,people\n1,2\n")) == "1,2;W608");
  CHECK(rows_of(file("day,I\n1,2\n2,3\nTotal,5\n")) == "1,2;2,3;W608");
  CHECK(rows_of(file("day,I\n1,2\n,3\n")) == "1,2;W608");
}

TEST_CASE("the time of day counts only when a day has several") {
  CHECK(rows_of(file("date,I\n2020-03-01 18:00,2\n2020-03-01 06:00,1\n")) == "2020-03-01+0.25,1;2020-03-01+0.75,2;");
  CHECK(rows_of(file("date,time,I\n2020-03-01,12:00,2\n2020-03-01,0:00,1\n")) == "2020-03-01,1;2020-03-01+0.5,2;");
}

TEST_CASE("weeks and months are dated by their last day") {
  const char* weeks = "YEAR,WEEK,I\n2014,53,1\n2015,1,2\n";
  CHECK(rows_of(file(weeks, {"weeks=mmwr"})) == "2015-01-03,1;2015-01-10,2;");
  CHECK_THAT(rows_of(file(weeks, {"weeks=iso"})), Contains("E302") && Contains("weeks=mmwr"));
  CHECK_THAT(rows_of(file(weeks)), Contains("E305") && Contains("weeks=iso"));
  CHECK(rows_of(file("period,I\n2020-W53,1\n2021-W01,2\n")) == "2021-01-03,1;2021-01-10,2;");
  CHECK(rows_of(file("epiweek,I\n202001,1\n", {"weeks=mmwr"})) == "2020-01-04,1;");
  CHECK(rows_of(file("month,I\n2020-02,1\nMar 2020,2\n")) == "2020-02-29,1;2020-03-31,2;");
  CHECK(rows_of(file("week,I\n1,5\n2,6\n")) == "1,5;2,6;");
}

TEST_CASE("counts of days and seconds are dates, with a warning") {
  CHECK(rows_of(file("date,I\n36526,1\n")) == "2000-01-01,1;W608");
  CHECK(rows_of(file("timestamp,I\n946684800,1\n")) == "2000-01-01,1;W608");
  CHECK(rows_of(file("day,data\n1,36526\n")) == "1,36526;");
}

TEST_CASE("dates as columns become the column `value`") {
  const char* wide = "place,lat,1/31/20,2/1/20\nNorth,1.5,1,2\nSouth,2.5,3,4\n";
  CHECK(rows_of(file(wide, {"where=Place=south"})) == "2020-01-31,3;2020-02-01,4;");
  CHECK_THAT(rows_of(file(wide), {"value"}), Contains("E307") && Contains("where=place=North"));
  CHECK(rows_of(file("place,2001,2002,2003\nNorth,5,6,7\n"), {"value"}) == "2001,5;2002,6;2003,7;");
}

TEST_CASE("a doubt names its cause and the option that settles it") {
  const char* dates = "date,I\n01/02/2020,3\n";
  CHECK_THAT(rows_of(file(dates)), Contains("E305") && Contains("`date-order=dmy`"));
  CHECK(rows_of(file(dates, {"date-order=mdy"})) == "2020-01-02,3;");
  Request from_model = file(dates);
  from_model.wanted_at = {make_source("model.epi", "series()")};
  CHECK_THAT(rows_of(from_model), Contains("\"date-order=dmy\""));
  CHECK_THAT(rows_of(file("date,I\n13/02/2020,3\n02/14/2020,4\n")), Contains("different orders"));
  CHECK_THAT(rows_of(file("date,I\n20-03-14,3\n20-03-15,4\n")), Contains("start or end with its year"));

  CHECK_THAT(rows_of(file("t;I\n1;1.234\n")), Contains("E306") && Contains("`decimal=comma`"));
  CHECK(rows_of(file("t;I\n1;1.234\n", {"decimal=comma"})) == "1,1234;");
  CHECK(rows_of(file("t;I;p\n1;1.234;0,5\n")) == "1,1234,0.5;");
  CHECK(rows_of(file("t,I\n1,\"1,234\"\n")) == "1,1234;W608");

  const char* two_dates = "onset,reported,I\n2020-03-01,2020-03-04,1\n";
  CHECK_THAT(rows_of(file(two_dates)), Contains("E304") && Contains("time-column=onset"));
  CHECK(rows_of(file(two_dates, {"time-column=reported"}), {"I"}) == "2020-03-04,1;");
}

TEST_CASE("repeated times name the column that tells the rows apart") {
  const char* text = "t,code,region,I,D\n1,01,Far North,5,1\n1,02,South,6,2\n2,01,Far North,7,3\n2,02,South,8,4\n";
  CHECK_THAT(rows_of(file(text), {"I"}), Contains("E307") && Contains("where='region=Far North'"));
  CHECK(rows_of(file(text), {"I"}, Repeats::allowed) == "1,5;1,6;2,7;2,8;");
  CHECK(rows_of(file(text, {"where=code=2"}), {"I"}) == "1,6;2,8;");
  CHECK_THAT(rows_of(file(text, {"where=region=Suoth"})), Contains("E308") && Contains("did you mean `South`"));
}

TEST_CASE("a fault is shown with its line and text") {
  CHECK_THAT(rows_of(file("t,I\n1,2\n2,7S\n")), Contains(":3:3: error[E302]: `7S`"));
  CHECK_THAT(rows_of(file("date,I\n2021-02-28,2\n2021-02-29,3\n")), Contains(":3:1: error[E302]: `2021-02-29`"));
  CHECK_THAT(rows_of(file("t;I\n1;2,5\n2;3,5\n3;4.5\n")), Contains(":4:3: error[E302]"));
  CHECK_THAT(rows_of(file("t,I\n1,2,5\n2,3,5\n")), Contains(":2:1: error[E301]"));
  CHECK_THAT(rows_of(file("t,I\n1,\"2\n2,3\n")), Contains(":2:3: error[E301]"));
  CHECK_THAT(rows_of(file("t,cases\n1,2\n"), {"csaes"}), Contains("E303") && Contains("did you mean `cases`"));
  CHECK_THAT(rows_of(file("t,I,I\n1,2,3\n"), {"I"}), Contains("both named"));
  CHECK_THAT(rows_of(file("t,I\n")), Contains("E308"));
  CHECK_THAT(rows_of(file("")), Contains("E308"));
}

TEST_CASE("any jumble of cells gives a table or a message") {
  const std::vector<std::string> pieces = {
      ",",    ",", ";",    "\t",   " ",     "\n",   "\n",         "\"",     "#",     "1", "2", "1.234", "NA",
      "date", "t", "year", "week", "Total", "2020", "2020-03-01", "1/2/20", "12:30", "a", "b", "é"};
  const Axis axis{"age", {"a", "b"}};
  std::mt19937 random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    std::string text;
    for (std::size_t count = random() % 30; count > 0; --count) text += pieces[random() % pieces.size()];
    INFO(text);
    const Request request = file(text);
    REQUIRE_NOTHROW(rows_of(request));
    REQUIRE_NOTHROW(outcome([&] { return std::to_string(read_matrix(request, axis, axis).values.size()); }));
    REQUIRE_NOTHROW(outcome([&] { return std::to_string(read_vector(request, {}, axis).values.size()); }));
  }
}

}  // namespace epic::tables::testing
