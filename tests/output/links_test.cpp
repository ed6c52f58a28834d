// Output paths that are links.
#include "tests/driver/driver.hpp"
#include "tests/driver/shell.hpp"
#include "tests/output/writers.hpp"

namespace epic::test {

TEST_CASE("Every output follows a link that dangles") {
  for (const auto* writers : {&main_writers, &side_writers}) {
    for (const std::string& writer : *writers) {
      CAPTURE(writer);
      const std::string script = fmt::format(R"(mkdir far; ln -s far/made link; $epic {} link >/dev/null 2>&1
        echo $? $(readlink link) $(ls -A far); test -s far/made || echo empty)",
                                             writer);
      CHECK(shell(writers_inputs + script) == "0 far/made made\n");
    }
  }
}

TEST_CASE("Each link of a chain is relative to its own folder") {
  // `short/..` is `b`, and not the folder that holds `short`.
  const std::string chain = R"(mkdir -p a b/deep; ln -s b/deep short; ln -s "$PWD/a/second" first
    ln -s ../short/third a/second; ln -s ../end.csv b/deep/third
  )";
  for (const std::string before : {"", "echo old >b/end.csv;"}) {
    CHECK(shell(chain + before + "$epic run sir -o first; find . -type f; find . -type l | wc -l; head -1 first") ==
          "./b/end.csv\n4\nt,S,I,R\n");
  }
}

TEST_CASE("A link that leads nowhere is an error, and stays") {
  const auto [links, reason] = GENERATE(table<std::string, std::string>({
      {"ln -s out out", "levels of symbolic links"},
      {"ln -s other out; ln -s out other", "levels of symbolic links"},
      {"ln -s missing/file out", "No such file"},
      {"ln -s missing/../file out", "No such file"},
      {"ln -s missing/ out", "No such file"},
      {"ln -s . out", "Is a directory"},
  }));
  CHECK_THAT(shell(links + "; $epic run sir -o out; echo $? $(find . -type f) $(find out -type l)"),
             Catch::Contains("E140") && Catch::Contains(reason) && Catch::EndsWith("\n1 out\n"));
}

TEST_CASE("A failed command makes no file behind a link") {
  CHECK(shell(R"(printf "state x = 1\nx' = x^2\ntime 0 to 2\n" >m.epi; mkdir far; ln -s far/made out
    $epic run m.epi -o out 2>/dev/null; echo $? $(ls -A far))") == "3\n");
}

TEST_CASE("An input is spared under any name") {
  for (const std::string link : {"ln -s base.epi out", "ln base.epi out", "ln -s base.epi a; ln -s a out"}) {
    CHECK(shell(R"(echo 'use sir' >base.epi; ln -s base.epi used.epi; echo 'use "used.epi"' >m.epi; )" + link +
                "; $epic run m.epi -o out 2>/dev/null; echo $? $(cat base.epi)") == "2 use sir\n");
  }
}

TEST_CASE("Two outputs may not meet through links or a stream") {
  for (const std::string clash :
       {"ln -s one a; ln -s one b; $epic run sir -o a --plot b", "ln -s b a; $epic run sir -o a --plot b",
        ": >a; ln a b; $epic run sir -o a --plot b", "$epic run sir --plot a >a"}) {
    CHECK_THAT(shell(clash + "; echo $?"), Catch::Contains("the same place") && Catch::EndsWith("\n2\n"));
  }
  CHECK(shell("($epic run sir -o /dev/fd/3 --plot /dev/fd/4 4>&1 | grep -c '</svg>' >&2) 3>&1 | grep -c t,S") ==
        "1\n1\n");
}

TEST_CASE("A link to a stream adds to it") {
  CHECK(shell("echo old >log; ln -s /dev/stdout out; $epic run sir -o out >>log; head -2 log") == "old\nt,S,I,R\n");
  CHECK(shell("echo old >log; ln -s /dev/fd/3 out; $epic run sir -o out 3>>log; head -2 log") == "old\nt,S,I,R\n");
}

TEST_CASE("A fit that is saved through a link runs under both names") {
  CHECK(shell(writers_inputs + R"(mkdir -p far/down; ln -s far/down/fit.epi link.epi
    $epic fit m.epi d.csv --save link.epi >/dev/null
    for name in link.epi far/down/fit.epi; do $epic run $name --until 1 --columns 'floor(rate + 0.5)' | tail -1; done)") ==
        "1,4\n1,4\n");
}

TEST_CASE("Other hard links keep the old contents, with a warning") {
  CHECK_THAT(shell("echo old >a; ln a b; $epic run sir -o a; echo $? $(head -1 a) $(cat b)"),
             Catch::Contains("W670") && Catch::Contains("hard links") && Catch::EndsWith("\n0 t,S,I,R old\n"));
}

}  // namespace epic::test
