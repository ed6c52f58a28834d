#include <catch2/catch.hpp>
#include <cmath>

#include "compiler/support/option_names.hpp"
#include "tests/sema/building.hpp"

namespace epic::testing {
namespace {

Context two_ages() {
  return with_files({{"m", "dimension age(a) = young, \"65+\"\nparam k = 1\ncompartment S[a] = 10*k\n"}});
}

std::string spell_visibly(std::string_view name, std::string_view value) {
  return fmt::format("OPTION({};{})", name, value);
}

}  // namespace

TEST_CASE("An option's value is a number or an expression") {
  const Model model =
      build_named("m", two_ages(), {.until = "3 weeks", .step = 0.1, .params = {{"k", 1.0 / 3}, {"S[65+]", "6*k"}}});
  CHECK(start_of(model, "k") == 1.0 / 3);
  CHECK(start_of(model, "S", 0) == 10 * (1.0 / 3));
  CHECK(start_of(model, "S", 1) == 2);
  CHECK(model.timeline.end == 21);
  CHECK(model.timeline.step == 0.1);
  CHECK(sema::number_from_option(model.timeline, "target", -5e-324) == -5e-324);
}

TEST_CASE("A wrong value is an error of usage that names the option") {
  const auto message = [](const sema::BuildOptions& options) {
    const Diagnostic error = error_of("m", two_ages(), options);
    CHECK(error.code == Code::usage);
    return render(spell_options(error, spell_visibly));
  };
  CHECK_THAT(message({.until = -1.0}), Catch::Contains("OPTION(until;-1) is before the start"));
  CHECK_THAT(message({.params = {{"k", std::nan("")}}}), Catch::Contains("not a number"));
  CHECK_THAT(message({.params = {{"k", "2*x"}}}),
             Catch::StartsWith("OPTION(params;k):1:3: ") && Catch::Contains("`x` is not declared"));
}

TEST_CASE("A file's name does not change how it is treated") {
  const Context context = with_files({{"library:a", "model \"A\"\ncompartment S = 1\n"}, {"m", "use \"library:a\"\n"}});
  CHECK(build_named("m", context).title == "A");
  CHECK(error_of("--set", with_files({{"--set", "compartment S = x"}})).code != Code::usage);
}

TEST_CASE("A user's text cannot pass for an option in a message") {
  const Diagnostic error = error_of("m", two_ages(), {.params = {{"k", '"' + option("until") + '"'}}});
  CHECK_THAT(spell_options(error.span.source->text, spell_visibly), !Catch::Contains("OPTION"));
}

}  // namespace epic::testing
