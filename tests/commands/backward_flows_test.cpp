// Flows whose rates turn negative: every command names them, and nothing else sets the warning off.
#include <cmath>

#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

using Catch::Contains;

std::string sir_with_contacts(const std::string& contacts, const std::string& more = "") {
  return fmt::format(R"(param a = 0.5, b = 0.7, beta = 0.3
    compartment S = 9990, I = 10, R
    spread: S -> I at ({})*beta*S*I/N
    cure: I -> R at 0.1 each
    time 0 to 60
    {})",
                     contacts, more);
}

TEST_CASE("Every command names a flow that runs backwards, and the time") {
  const auto [contacts, more] = GENERATE(table<std::string, std::string>({
      {"1 - a*(t >= 10) - b*(t >= 25)", ""},
      {"1 - a - cut", "param cut = 0\nat 25: cut = b"},
  }));
  const auto [name, options] = GENERATE(table<std::string, Arguments>({
      {"run", {}},
      {"run", {"--method", "discrete"}},
      {"analyze", {}},
      {"sweep", {"--vary", "b=0.1,0.7", "--metric", "final(R)"}},
      {"sweep", {"--vary", "b=0.1,0.7", "--metric", "attack_rate"}},
      {"compare", {"--metric", "peak(I)"}},
      {"solve", {"--for", "beta", "--target", "peak(I)=100"}},
  }));
  const Result result = command(name, sir_with_contacts(contacts, more), options);
  INFO(result.transcript);
  CHECK(result.status == 0);
  CHECK_THAT(result.err, Contains("`spread` runs backwards at t = 25:") && !Contains("likewise"));
}

TEST_CASE("A rate that passes smoothly through zero is timed, and its level named") {
  // 1 + 2 cos(x) first vanishes at a third of a turn.
  CHECK_THAT(command("run", sir_with_contacts("1 + 2*cos(2*pi*t/60)")).err, Contains("at t = 20:"));
  CHECK_THAT(command("run", sir_with_contacts("1 - R/20", "R -> at 0 each\n-> R at 2")).err, Contains("`spread` runs"));
  const std::string ages = R"(dimension age(a) = young, old
    param cut[a] = [0.9, 1.1]
    compartment S[a] = 500, I[a] = 1
    S[a] -> I[a] at (1 - cut[a])*1e-3*S[a]*I[a])";
  CHECK_THAT(command("run", ages).err, Contains("at t = 0 for a = old"));
}

TEST_CASE("A sweep counts the sets that run backwards, with or without breaks") {
  const std::string contacts = GENERATE("1 - a - b", "1 - (a + b)*t/60 - (a + b - 1)*5", "1 - a - b*(30 < t < 30.01)");
  const Result result =
      command("sweep", sir_with_contacts(contacts), {"--vary", "b=0.1,0.2,0.7,0.8,0.9", "--metric", "final(R)"});
  CHECK_THAT(result.err, Contains("with b = 0.7: `spread` runs backwards") && Contains("2 other sets of 5"));
}

TEST_CASE("A frozen moment is checked, though nobody is in the source") {
  const std::string model = sir_with_contacts("1", "waning: R -> S at 0.01*(1 - (a + b)*(t > 100)) each");
  CHECK_THAT(command("compare", model, {"--metric", "r0"}).err, !Contains("W621"));
  CHECK_THAT(command("compare", model, {"--metric", "r0", "--at", "150"}).err,
             Contains("`waning` runs backwards at t = 150"));
}

TEST_CASE("A fit checks its estimate, and not the values that it tried") {
  // X falls as exp(-(1 - cut)*t).
  const std::string model =
      "param cut = 1.5 in [0, 2]\ncompartment X = 1\nloss: X -> at 1 - cut each\nobserve y ~ normal(X, 0.01)";
  const double cut = GENERATE(0.8, 1.2);
  std::string data = "t,y\n";
  for (int t = 1; t <= 5; ++t) data += fmt::format("{},{}\n", t, std::exp((cut - 1) * t));
  const Scratch scratch;
  scratch.write("model.epi", model);
  scratch.write("data.csv", data);
  const Result result = scratch.epic({"fit", "model.epi", "data.csv", "--estimate", "cut"});
  INFO(result.transcript);
  CHECK(result.status == 0);
  CHECK((result.err.find("`loss` runs backwards") != std::string::npos) == (cut > 1));
}

TEST_CASE("Rounding, net exchanges and equations do not run backwards") {
  const auto [contacts, more] = GENERATE(table<std::string, std::string>({
      {"1 - 0.9*a/0.5 - 0.1*b/0.7", ""},
      {"(a - 1)*(b - 1)", ""},
      {"max(0, 1 - a - b)", ""},
      {"if t < 10 then 1 - t/10 else 0", ""},
      {"1 - a*(t <= 20) - b*(t >= 20)", ""},
      {"1 + cos(t)", "S -> R at 1e6 each"},
      {"1", "compartment A = 1, B = 9\nA -> B at a*A - b*B"},
      {"1", "-> S at 0.1*S*(1 - N/5000)"},
      {"1", "state x = 1\nx' = cos(t) - a*x"},
      {"1", "state W\n-> W at I\nW -> at 1e4 each"},
      {"1", "S -> R at 0.01*sin(t)*S   # swings (reversible)"},
  }));
  INFO(contacts << "; " << more);
  for (const Result& result :
       {command("run", sir_with_contacts(contacts, more)),
        command("sweep", sir_with_contacts(contacts, more), {"--vary", "beta=0.2,0.3", "--metric", "peak(I)"})}) {
    CHECK(result.status == 0);
    CHECK_THAT(result.err, !Contains("W621"));
  }
}

}  // namespace
}  // namespace epic::test
