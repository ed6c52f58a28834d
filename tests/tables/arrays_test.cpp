#include <catch2/catch.hpp>

#include "compiler/support/wording.hpp"
#include "tests/tables/files.hpp"

namespace epic::tables::testing {
namespace {

using Catch::Contains;

const Axis ages{"age", {"child", "adult"}};

std::string spaced(const std::vector<double>& values) {
  std::string text;
  for (const double value : values) text += (text.empty() ? "" : " ") + exact_number(value);
  return text;
}

std::string matrix(std::string_view text, const Axis& axis = ages) {
  return outcome([&] { return spaced(read_matrix(file(text), axis, axis).values); });
}

std::string vector(std::string_view text, const std::optional<std::string>& column = {}, const Axis& axis = ages) {
  return outcome([&] { return spaced(read_vector(file(text), column, axis).values); });
}

std::string labels(std::string_view text) {
  return outcome([&] { return join(read_labels(file(text), "age").values, "|"); });
}

}  // namespace

TEST_CASE("a matrix reads the same with or without labels") {
  for (const char* text : {
           "1.5,2\n3,4\n",
           "Contacts per day\n\n1,5;2\n3;4\n",
           "1.5  2\n  3  4\n",
           "V1,V2\n1.5,2\n3,4\n",
           "0,1\n1.5,2\n3,4\n",
           "adult,3,4\nchild,1.5,2\n",
           ",Adult,Child\nadult,4,3\nchild,2,1.5\n",
           "child\tadult\nchild\t1.5\t2\nadult\t3\t4\n",
           "\"\",\"[0,18)\",\"18+\"\n\"[0,18)\",1.5,2\n\"18+\",3,4\n",
           ",0,18\n0,1.5,2\n18,3,4\n",
           "age,0,18\n0,1.5,2\n18,3,4\n",
           "age,child,adult,Total\nchild,1.5,2,3.5\nadult,3,4,7\nTotal,4.5,6,10.5\n",
           "remark,child,adult,age\nchecked,3,4,adult\nchecked,1.5,2,child\n",
       }) {
    INFO(text);
    CHECK(matrix(text) == "1.5 2 3 4");
  }
  CHECK(matrix(",2,1\n2,4,3\n1,2,1.5\n", {"patch", {"1", "2"}}) == "1.5 2 3 4");
}

TEST_CASE("a matrix that does not fit says how") {
  CHECK_THAT(matrix("1,2,3\n4,5,6\n7,8,9\n"), Contains("E309") && Contains("3 by 3") && Contains("2 by 2"));
  CHECK_THAT(matrix(",child,adlut\nchild,1,2\nadult,3,4\n"), Contains("E310") && Contains("`adlut`"));
  CHECK_THAT(matrix("child,1,2\nchild,3,4\n"), Contains("E310") && Contains("twice"));
  CHECK_THAT(matrix("1,2\n3,x\n"), Contains(":2:3: error[E302]"));
  CHECK_THAT(matrix("#REF!,2\n3,4\n"), Contains(":1:1: error[E302]"));
  CHECK_THAT(matrix("1,\n3,4\n"), Contains(":1:3: error[E302]"));
}

TEST_CASE("a vector is a named column, or the file's one list of numbers") {
  CHECK(vector("code,group,pop\nA,adult,2\nC,child,1.5\n", "Pop") == "1.5 2");
  for (const char* text : {"1.5\n2\n", "pop\n1,5\n2\n", "1.5,2\n", "adult,child\n2,1.5\n", "adult,2\nchild,1.5\n",
                           "age,pop\n,people\n0-17,1.5\n18+,2\nTotal,3.5\n"}) {
    INFO(text);
    CHECK(vector(text) == "1.5 2");
  }
  CHECK_THAT(vector("age,a,b\nchild,1,2\nadult,3,4\n"), Contains("E303") && Contains("`a` or `b`"));
  CHECK_THAT(vector("age,pop\nchild,1\nadult,2\nsenior,3\n"),
             Contains("3 rows") && Contains("2 levels") && Contains("`senior`"));
}

TEST_CASE("numbers are labels only where labels belong") {
  const Axis patches{"patch", {"1", "2"}};
  CHECK(vector("id,pop\n2,20\n1,10\n", "pop", patches) == "10 20");
  CHECK(vector("pop,rank\n10,2\n20,1\n", "pop", patches) == "10 20");
}

TEST_CASE("labels are read as written") {
  CHECK(labels("Census\nAge,pop\n01,5\n\"[5,9]\",6\nNA,7\nTotal,18\n") == "01|[5,9]|NA");
  CHECK(labels("age\nyoung adult\nb\xE9"
               "b\xE9\n") == "young adult|bébé");
  CHECK_THAT(labels("age\n\xE4\xE5\xF2\xE8\n"), Contains("save the file as UTF-8"));
}

}  // namespace epic::tables::testing
