#include <bit>
#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "compiler/support/files.hpp"
#include "tests/tables/files.hpp"

namespace epic::tables::testing {
namespace {

using Catch::Contains;
using Numbers = DataFrame::Numbers;
using Texts = DataFrame::Texts;
using Dates = DataFrame::Dates;

Context holding(std::vector<DataFrame::Column> columns) {
  Context context{.files = std::make_shared<FileProvider>()};
  context.files->add_frame("frame", {std::move(columns)});
  return context;
}

std::string frame_rows(std::vector<DataFrame::Column> columns, const std::vector<std::string>& wanted = {}) {
  return rows_of({"frame"}, wanted, Repeats::refused, holding(std::move(columns)));
}

}  // namespace

TEST_CASE("a data frame gives dates, numbers, gaps and text") {
  // 2000-01-01 is 30 years of 365 days and 7 leap days after 1970-01-01.
  CHECK(frame_rows({{"when", Dates{{10958, 10957}}}, {"I", Numbers{NAN, 1.234}}, {"place", Texts{"a,\"b\"", "# c"}}}) ==
        "2000-01-01,1.234,# c;2000-01-02,nan,a,\"b\";");
  CHECK(frame_rows({{"date", Dates{{-0.75, -0.5}}}, {"I", Numbers{1, 2}}}) == "1969-12-31+0.25,1;1969-12-31+0.5,2;");
  CHECK(frame_rows({{"date", Texts{"13/02/2020"}}, {"I", Texts{"1.5"}}}) == "2020-02-13,1.5;");
}

TEST_CASE("every finite double in a data frame arrives unchanged") {
  std::mt19937_64 bits(1);
  Numbers times, values{5e-324, 1.7976931348623157e308, -1.234, 1e21, 1000};
  while (values.size() < 2000) {
    if (const auto value = std::bit_cast<double>(bits()); std::isfinite(value)) values.push_back(value);
  }
  for (std::size_t i = 0; i < values.size(); ++i) times.push_back(static_cast<double>(i) / 3);
  const TimeTable table = read_time_table({.path = "frame", .decimal = DecimalMark::comma}, {"x"}, Repeats::refused,
                                          holding({{"t", times}, {"x", values}}));
  CHECK(table.times == times);
  CHECK(table.columns[0].values == values);
}

TEST_CASE("a data frame's matrix goes by its labels, or else by position") {
  const Axis ages{"age", {"child", "adult"}};
  const Context labelled = holding({{"", Texts{"adult", "child"}}, {"adult", Numbers{4, 2}}, {"child", Numbers{3, 1}}});
  CHECK(read_matrix({"frame"}, ages, ages, labelled).values == Numbers{1, 2, 3, 4});
  CHECK(read_matrix({"frame"}, ages, ages, holding({{"", Numbers{1, 3}}, {"", Numbers{2, 4}}})).values ==
        Numbers{1, 2, 3, 4});
}

TEST_CASE("an error in a data frame names the row and the column") {
  const DataFrame::Column days{"t", Numbers{1, 2, 3}};
  CHECK_THAT(frame_rows({days, {"I", Texts{"1", "2", "many"}}}, {"I"}),
             Catch::StartsWith("frame, row 3, column `I`: error") && Contains("`many` in column `I` is not a number"));
  CHECK_THAT(frame_rows({days, {"I", Numbers{1, INFINITY, 3}}}, {"I"}), Contains("row 2, column `I`: error"));
  CHECK_THAT(frame_rows({{"date", Dates{{0, 1, 1e300}}}, {"I", Numbers{1, 2, 3}}}), Contains("row 3, column `date`"));
  CHECK_THAT(frame_rows({{"t", Numbers{1, 1}}, {"I", Numbers{5, 6}}}, {"I"}),
             Contains("row 2, column `t`") && Contains("the first on row 1"));
  CHECK_THAT(frame_rows({days, {"cases", Numbers{1, 2, 3}}}, {"case"}), Contains("did you mean `cases`?"));
  CHECK_THAT(frame_rows({days, {"I", Numbers{1}}}), Contains("column `I` of `frame` has 1 row, but the first has 3"));
  CHECK_THAT(frame_rows({}), Contains("has no rows"));
}

}  // namespace epic::tables::testing
