#include "compiler/tables/calendar.hpp"

#include <catch2/catch.hpp>

TEST_CASE("days are counted from 1970") {
  CHECK(epic::tables::day_number(1970, 1, 1) == 0);
  CHECK(epic::tables::day_number(2000, 3, 1) == 30 * 365 + 7 + 31 + 29);
  CHECK_FALSE(epic::tables::day_number(2021, 2, 29));
  CHECK(epic::tables::iso_date(365) == "1971-01-01");
}
