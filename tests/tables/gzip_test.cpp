#include <catch2/catch.hpp>

#include "compiler/support/limits.hpp"
#include "tests/tables/workbooks.hpp"

namespace epic::tables::testing {

using Catch::Contains;

TEST_CASE("a gzip file is read as what it holds") {
  const std::string first = gzipped("day,cases\n1,1"), second = gzipped("0\n2,20\n");
  CHECK(cells_of(file(first)) == "day|cases;1|1");
  CHECK(cells_of(file(first + second)) == "day|cases;1|10;2|20");
  CHECK(cells_of(file(first + second + std::string(512, '\0'))) == "day|cases;1|10;2|20");
  CHECK(cells_of(file(gzipped("day,\xE4\xE5\xF2\xE8\n1,2\n"), {"encoding=cp1251"})) == "day|дети;1|2");
}

TEST_CASE("no part of a damaged gzip file is read") {
  const std::string whole = gzipped("day,cases\n1,10\n2,20\n");
  for (std::size_t size = 2; size < whole.size(); ++size) {
    CHECK_THAT(cells_of(file(whole.substr(0, size))), Contains("cut short"));
  }
  std::string wrong_sum = whole;
  ++wrong_sum[whole.size() - 8];
  CHECK_THAT(cells_of(file(wrong_sum)), Contains("damaged"));
  CHECK_THAT(cells_of(file(whole + "3,30\n")), Contains("after its end"));
}

TEST_CASE("a gzip file that unpacks past the limit is refused") {
  constexpr std::size_t member_size = 1 << 20;
  const std::string member = gzipped(std::string(member_size, ','));
  std::string bomb;
  for (std::size_t size = 0; size <= limits::table_bytes; size += member_size) bomb += member;
  CHECK_THAT(cells_of(file(bomb)), Contains("E104") && Contains("512 MiB"));
}

TEST_CASE("the separator is found beyond any number of empty lines") {
  CHECK(cells_of(file(std::string(5 << 20, '\n') + ";;\nday;cases\n1;10\n")) == "day|cases;1|10");
}

TEST_CASE("other compressions are named") {
  CHECK_THAT(cells_of(file("BZh91AY&SY...")), Contains("bzip2"));
  CHECK_THAT(cells_of(file("\xFD\x37zXZ...")), Contains("xz"));
  CHECK_THAT(cells_of(file("\x28\xB5\x2F\xFD...")), Contains("zstd"));
  CHECK_THAT(cells_of(file(gzipped(std::string(257, '\0') + "ustar" + std::string(250, '\0')))),
             Contains("tar archive"));
  CHECK_THAT(cells_of(file(gzipped(gzipped("a\n1\n")))), Contains("twice"));
  CHECK(cells_of(file("BZh9,n\n1,2\n")) == "BZh9|n;1|2");
}

}  // namespace epic::tables::testing
