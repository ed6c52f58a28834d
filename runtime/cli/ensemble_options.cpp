#include "runtime/cli/ensemble_options.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/sema/build.hpp"

namespace epic::cli {

Options seed_and_thread_options() {
  return {{"--seed", "K", "Chooses the random numbers; 1 if left out"},
          {"--threads", "K", "One for each processor if left out. Results never depend on it"}};
}

Options ensemble_options() {
  return Options{{"--method", "cvode|discrete|ssa|tau",
                  "cvode (default), discrete (difference equations), ssa (exact stochastic) or tau (binomial)"},
                 {"--dt", "DT", "The step of discrete and tau; 1 if left out"}} +
         seed_and_thread_options();
}

Method method_of(const Arguments& arguments, const Timeline& timeline) {
  const std::vector<std::string> names(Method::names.begin(), Method::names.end());
  const std::string name = arguments.choice("--method", names).value_or(names[0]);
  Method method{.kind = static_cast<Method::Kind>(std::ranges::find(names, name) - names.begin()),
                .seed = seed_of(arguments)};
  for (const char* flag : {"--rtol", "--atol"}) {
    if (arguments.has(flag) && method.kind != Method::Kind::cvode)
      fail(Code::usage, {}, fmt::format("{} is a tolerance of `cvode`, and `{}` has none", flag, name));
  }
  const auto dt = arguments.text("--dt");
  if (!dt) return method;
  if (!method.takes_steps()) {
    fail(Code::usage, {}, fmt::format("--dt is the step of `discrete` and `tau`, and `{}` has no fixed step", name),
         "choose one of those with --method; the spacing of a run's rows is --step");
  }
  method.dt = number_from_argument(timeline, "--dt", *dt);
  if (!(*method.dt > 0 && std::isfinite(*method.dt)))
    fail(Code::usage, {}, fmt::format("--dt must be longer than zero and finite, not `{}`", *dt));
  return method;
}

std::uint64_t seed_of(const Arguments& arguments) {
  std::uint64_t seed = Method{}.seed;
  const auto text = arguments.text("--seed");
  if (!text) return seed;
  const auto [end, fault] = std::from_chars(text->data(), text->data() + text->size(), seed);
  if (fault != std::errc{} || end != text->data() + text->size())
    fail(Code::usage, {}, fmt::format("--seed needs a whole number from 0 to {}, not `{}`", UINT64_MAX, *text));
  return seed;
}

int threads_of(const Arguments& arguments) {
  constexpr std::size_t most_threads = 1024;
  return static_cast<int>(count_of(arguments, "--threads", most_threads).value_or(0));
}

std::optional<std::size_t> count_of(const Arguments& arguments, const std::string& flag, std::size_t most) {
  const auto number = arguments.number(flag);
  if (!number) return std::nullopt;
  if (*number < 1 || *number > static_cast<double>(most) || *number != std::floor(*number)) {
    fail(Code::usage, {},
         fmt::format("{} needs a whole number from 1 to {}, not `{}`", flag, most, *arguments.text(flag)));
  }
  return static_cast<std::size_t>(*number);
}

}  // namespace epic::cli
