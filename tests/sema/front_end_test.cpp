// The front end as a library: what it keeps, and how it shares a process.
#include <malloc.h>

#include <catch2/catch.hpp>
#include <future>
#include <random>

#include "compiler/syntax/parse.hpp"
#include "tests/sema/building.hpp"

namespace epic::testing {
namespace {

/// Brackets nested in one of 4^depth ways.
std::string nested_expression(std::mt19937& random, int depth) {
  if (depth == 0) return "1";
  const std::string inner = nested_expression(random, depth - 1);
  return std::array{"(" + inner + ")", "f(" + inner + ")", "x[" + inner + "]", "2*(" + inner + ")"}[random() % 4];
}

}  // namespace

TEST_CASE("A parsed file keeps its comments") {
  const SourcePtr source =
      make_source("m", "# β\nmodel \"No. #1\"\nparam a = 1 + # why\n  2\nscenario s {\n#\n} # end");
  Diagnostics errors;
  const syntax::File file = syntax::parse_file(source, errors, background_context());
  std::vector<std::string> comments;
  for (const Span& comment : file.comments) comments.push_back(fmt::format("{} {}", comment.line(), comment.text()));
  CHECK(comments == std::vector<std::string>{"1 # β", "3 # why", "6 #", "7 # end"});
  CHECK(errors.empty());
}

TEST_CASE("Threads read models, wrong models and SBML side by side") {
  const auto work = [](int size) {
    const Context context = with_files({{"good", fmt::format("use sir\ncompartment S = {}", size)},
                                        {"bad", "S -> I at beta S"},
                                        {"imported", "use \"" EPIC_SOURCE_DIR "/tests/sbml/cholera.xml\""}});
    int right = 0;
    for (int round = 0; round < 10; ++round) {
      right += start_of(build_named("good", context), "S") == size &&
               error_of("bad", context).message == "expected `*` after `beta`, found `S`" &&
               build_named("imported", context).timeline.unit_days == 7;
    }
    return right;
  };
  std::vector<std::future<int>> threads;
  for (int size = 1; size <= 4; ++size) threads.push_back(std::async(std::launch::async, work, size));
  for (auto& thread : threads) CHECK(thread.get() == 10);
}

TEST_CASE("Parsing a thousand different models does not pile up memory") {
  std::mt19937 random(1);
  const std::size_t before = mallinfo2().uordblks;
  std::size_t most = before;
  Diagnostics errors;
  for (int i = 0; i < 1000; ++i) {
    // The parser must look past the subscript to tell a flow from an equation, and caches each path that it takes.
    const std::string text = fmt::format("S[{}] -> at 1", nested_expression(random, 8));
    syntax::parse_file(make_source("m", text), errors, background_context());
    most = std::max(most, mallinfo2().uordblks);
  }
  CHECK(errors.empty());
  CHECK(most - before < std::size_t{16} << 20);
}

TEST_CASE("Building stops when it is asked to") {
  Context context = with_files({{"m", "use sir"}});
  context.deadline = std::chrono::steady_clock::now() - std::chrono::seconds(1);
  CHECK_THROWS_AS(build_named("m", context), Stopped);
}

TEST_CASE("Definitions as deep as the limit allows fit the large stack") {
  std::string text = "compartment S = p0\nparam p990 = 0\n";
  for (int i = 0; i < 990; ++i) text += fmt::format("param p{} = p{} + 1\n", i, i + 1);
  double size = 0;
  run_on_large_stack([&] { size = start_of(build_named("m", with_files({{"m", text}})), "S"); });
  CHECK(size == 990);
}

}  // namespace epic::testing
