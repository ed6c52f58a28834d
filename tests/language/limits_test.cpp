// Too much of something, and trouble on the way out.
#include <algorithm>
#include <cmath>

#include "tests/driver/driver.hpp"
#include "tests/driver/shell.hpp"

namespace epic::test {
namespace {

/// `pattern` for each number below `count`, which is `{0}` in it; `{1}` is the next.
std::string repeated(int count, const std::string& pattern) {
  std::string text;
  for (int n = 0; n < count; ++n) text += fmt::format(fmt::runtime(pattern), n, n + 1);
  return text;
}

}  // namespace

TEST_CASE("Past a limit, the refusal names it") {
  const std::vector<std::pair<std::string, std::string>> excesses{
      {"state x\n" + std::string(17 << 20, '#'), "16 MiB"},
      {"state x = " + std::string(201, '(') + "1" + std::string(201, ')'), "200 levels"},
      {"state x = " + repeated(201, "2^") + "1", "200 levels"},
      {"state a0\n" + repeated(1100, "let a{1} = sin(a{0})\n"), "2000 levels"},
      {repeated(1100, "param a{0} = a{1}\n") + "state a1100", "limit of"},
      {"dimension d(i, j) = 1..4000\nstate x[i, j]", "10000000 states"},
      {"dimension d(i, j) = 1..20000\nparam x[i, j] = 1\nstate y", "100000000 values"},
      {"dimension d(i, j) = 1..40000\nstate x = sum(i, j, sin(i*j))", "1000000000"},
      {"dimension d(i, j) = 1..4000\nstate x\noutput y[i, j] = x", "columns, past the limit of 10000000"},
      {"dimension d(i, j) = 1..4000\nstate x\nat i + j: x = 1", "1000000 events"},
      {"compartment I\nI -> after mean 1 in 10001 stages", "limit of 10000"},
      {"state x\ntime 0 to 1e9", "limit of 100000000"},
      {"state x\nevery 1e-6 from 0: x = 1", "1000000 events"}};
  for (const auto& [model, limit] : excesses) {
    const Result result = command("run", model + "\n");
    CAPTURE(model.substr(0, 80));
    CHECK(result.status == 1);
    CHECK_THAT(result.err, Catch::Contains("E104") && Catch::Contains(limit));
    CHECK(result.err.size() < 5000);
  }
}

TEST_CASE("Definitions that share their parts are not written out") {
  // Written out, the rate has 2^60 terms and the stay 40^8.
  const std::string doubling = repeated(60, "let a{1} = (p*a{0} + q*a{0})/2\n");
  const std::string products = repeated(8, "param d{1} = " + repeated(39, "d{{0}}*") + "d{0}\n");
  const Table table = run("param p = 1, q = 1, d0 = 1\ncompartment I = 1\nlet a0 = I\n" + doubling + products +
                          "I -> at a60\nI -> after mean d8 in 2 stages\ntime 0 to 1");
  CHECK(table.last("I") == near(3 * std::exp(-3)));
}

TEST_CASE("Many mistakes give only so many messages") {
  for (const char* line : {"param x = {0}\n", "param x{0} = y\n", "? {0}\n"}) {
    const Result result = command("check", "state s\n" + repeated(300, line));
    CHECK(result.status == 1);
    CHECK(std::ranges::count(result.err, '\n') <= 4 * 30);
  }
}

TEST_CASE("Text from a data file cannot become a spreadsheet formula") {
  const Scratch folder;
  folder.write("data.csv", "t,=1+1,place\n1,-2,@SUM(1)\n1,3,\" +cmd\"\n1,4,a;=2\n");
  const Result data = folder.epic({"data", "data.csv"});
  CHECK(data.out == "t,'=1+1,place\n1,-2,'@SUM(1)\n1,3,'+cmd\n1,4,\"a;=2\"\n");
  folder.write("model.epi", "dimension place(p) = read(\"data.csv\", \"place\")\nstate x[p]\ntime 0 to 1\n");
  CHECK(folder.epic({"run", "model.epi", "--columns", "p"}).table().header[1] == "'@SUM(1)");
}

TEST_CASE("A full disk is an error, and leaves an existing file as it was") {
  CHECK_THAT(shell("$epic run sir >/dev/full; echo $?"), Catch::Contains("No space left") && Catch::EndsWith("\n1\n"));
  CHECK_THAT(shell("echo old >out.csv; ulimit -f 2; $epic run sir -o out.csv; echo $? $(ls -A) $(cat out.csv)"),
             Catch::Contains("E140") && Catch::EndsWith("\n1 out.csv old\n"));
}

TEST_CASE("A closed pipe ends the run in silence") {
  for (const std::string setting : {"", "trap '' PIPE; "})
    CHECK(shell(setting + "$epic run sir --step 1e-3 | head -1") == "t,S,I,R\n");
}

TEST_CASE("Ctrl-C leaves an existing file as it was") {
  // A shell's background jobs ignore the signal, so the watcher goes there instead.
  CHECK(shell(R"(echo old >out.csv
    sh -c '(until [ -s .epic-* ] || ! kill -0 $$; do sleep 0.02; done; kill -INT $$) &
           exec env --default-signal=INT "$0" run sir --step 1e-5 -o out.csv' "$epic"
    echo $? $(ls -A) $(cat out.csv))") == "130 out.csv old\n");
}

TEST_CASE("A stream that leads to a file is written to, not replaced") {
  CHECK(shell("echo old >log; $epic run sir -o /dev/stdout >>log; head -2 log") == "old\nt,S,I,R\n");
}

TEST_CASE("A failed run never leaves a row cut short") {
  const Result result = command("run", "state x = 1\nx' = x^2\ntime 0 to 2 step 1e-4\n");
  CHECK(result.status == 3);
  CHECK_THAT(result.out, Catch::EndsWith("\n"));
}

TEST_CASE("No output replaces a file that the command reads, or another output") {
  const Scratch folder;
  const std::map<std::string, std::string> files{
      {"base.epi", "dimension d(i) = 1..2\nstate x[i] = read(\"sizes.csv\")\n"},
      {"sizes.csv", "n\n3\n4\n"},
      {"model.epi", "use \"base.epi\"\n"}};
  for (const auto& [name, text] : files) folder.write(name, text);
  for (const std::string action : {"run", "analyze", "report", "export"}) {
    for (const auto& [name, text] : files) {
      CAPTURE(action, name);
      CHECK(folder.epic({action, "model.epi", "-o", "./" + name}).status == 2);
      CHECK(folder.read(name) == text);
    }
  }
  CHECK(folder.epic({"run", "model.epi", "-o", "both.svg", "--plot", "both.svg"}).status == 2);
  CHECK(folder.files().size() == files.size());
}

}  // namespace epic::test
