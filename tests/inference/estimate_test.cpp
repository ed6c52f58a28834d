// Estimates, intervals and posteriors that are known in closed form, and the files that a fit writes.
#include "tests/driver/reference.hpp"
#include "tests/inference/fits.hpp"

namespace epic::test {
namespace {

const std::string five_counts = "t,cases\n1,3\n2,7\n3,4\n4,6\n5,5\n";
constexpr double z95 = 1.959963985;

TEST_CASE("A Poisson rate has its mean, and an interval on the logarithmic scale") {
  const Json result = fit(counted_arrivals, five_counts).json();
  CHECK(fitted(result, "rate") == near(5));
  CHECK(fitted(result, "rate", "se") == near(1));
  CHECK(fitted(result, "rate", "lower") == near(5 * std::exp(-z95 / 5)));
  CHECK(fitted(result, "rate", "upper") == near(5 * std::exp(z95 / 5)));
  const double log_likelihood = 25 * std::log(5) - 25 - std::log(6.0 * 5040 * 24 * 720 * 120);
  CHECK(number(result["log_likelihood"]) == near(log_likelihood));
  CHECK(number(result["aic"]) == near(2 - 2 * log_likelihood));
  CHECK(result["r0"].is_null());
}

TEST_CASE("A share has its interval on the logit scale") {
  const Json result = fit("param p = 0.5 in [0, 1]\ncompartment X = 10\nobserve cases ~ binomial(2*X, p)", five_counts,
                          {"--estimate", "p"})
                          .json();
  CHECK(fitted(result, "p") == near(0.25));
  CHECK(fitted(result, "p", "upper") == near(1 / (1 + 3 * std::exp(-z95 / std::sqrt(18.75)))));
}

TEST_CASE("Least squares give the regression line, with Student's intervals") {
  // The slope is 0.3, the residual sum of squares 9.1, and t is 3.182446 with 3 degrees of freedom.
  const Json result = fit("param slope = 0, start = -1\nstate cases = start\ncases' = slope", five_counts,
                          {"--estimate", "slope,start"})
                          .json();
  const double error = std::sqrt(9.1 / 3 / 10);
  CHECK(fitted(result, "slope") == near(0.3));
  CHECK(fitted(result, "start") == near(4.1));
  CHECK(fitted(result, "slope", "se") == near(error));
  CHECK(fitted(result, "slope", "lower") == near(0.3 - 3.182446 * error));
}

TEST_CASE("A parameter on a bound is named, and its interval follows the profile") {
  const Result result =
      fit("param rate = 2 in [0, 4]\ncompartment X\narrival: -> X at rate\nobserve cases ~ poisson(count(arrival))",
          five_counts, {"--estimate", "rate"});
  const auto log_likelihood = [](double rate) { return 25 * std::log(rate) - 5 * rate; };
  const double lower =
      bisect([&](double rate) { return log_likelihood(4) - log_likelihood(rate) - z95 * z95 / 2; }, 1, 4);
  CHECK(says(result, "W613]: `rate`"));
  CHECK(fitted(result.json(), "rate") == near(4));
  CHECK(fitted(result.json(), "rate", "upper") == 4);
  CHECK(fitted(result.json(), "rate", "lower") == Approx(lower).epsilon(1e-3));
  CHECK(result.json()["identifiable"] == true);
}

TEST_CASE("A negative binomial that turns into a Poisson leaves the rest as that would") {
  const Result result =
      fit(arrivals + "param k = 3\nobserve cases ~ negbin(count(arrival), k)", five_counts, {"--estimate", "rate,k"});
  CHECK(says(result, "W613]: `k`"));
  CHECK(fitted(result.json(), "rate") == near(5));
  CHECK(fitted(result.json(), "rate", "se") == near(1));
  CHECK(std::isnan(fitted(result.json(), "k", "upper")));
}

std::string exact_prevalence(double beta, double gamma, double first, double size, int days) {
  std::string data = "t,I\n";
  Vector y{size - first, first, 0};
  for (int day = 1; day <= days; ++day)
    data += fmt::format("{},{}\n", day, (y = rk4(sir_equations(beta, gamma), y, 0, 1))[1]);
  return data;
}

TEST_CASE("Data without noise give back their parameters, from far away") {
  const Result result = fit("use sir", exact_prevalence(1.3, 0.4, 2, 1000, 25),
                            {"--estimate", "beta,gamma,I0", "--set", "size=1000", "--set", "beta=0.1"});
  CHECK(fitted(result.json(), "beta") == near(1.3));
  CHECK(fitted(result.json(), "I0") == near(2));
  CHECK(number(result.json()["r0"]["value"]) == near(3.25));
  CHECK(result.err.empty());
}

TEST_CASE("Parameters that the data cannot separate are named, and the others keep their intervals") {
  const std::string model = R"(
param a = 2, b = 3, idle = 1, other = 1
compartment X
arrival: -> X at a*b
observe cases ~ poisson(count(arrival))
observe more ~ poisson(other + 0*idle))";
  const Result result = fit(model, "t,cases,more\n1,3,8\n2,7,8\n", {"--estimate", "a,b,idle,other"});
  CHECK(result.json()["identifiable"] == false);
  CHECK(says(result, "cannot separate `a` and `b`"));
  CHECK(says(result, "nothing about `idle`"));
  CHECK(fitted(result.json(), "a") * fitted(result.json(), "b") == near(5));
  for (const char* name : {"a", "b", "idle"}) CHECK(std::isnan(fitted(result.json(), name, "lower")));
  CHECK(fitted(result.json(), "other", "se") == near(2));
}

TEST_CASE("Early growth fixes neither the rates nor R0") {
  const std::string model = R"(
param beta = 0.6, gamma = 0.3
compartment S = 1e15, I = 10, R
S -> I at beta*S*I/N
I -> R at gamma each
observe cases ~ poisson(I))";
  const Result result = fit(model, five_counts, {"--estimate", "beta,gamma"});
  CHECK(says(result, "cannot separate `beta` and `gamma`"));
  CHECK(result.json()["r0"]["lower"].is_null());
}

TEST_CASE("The time of an event is estimated") {
  const std::string model = counted_arrivals + "param change = 2\nat change: rate = 3*rate";
  const Json result =
      fit(model, "t,cases\n1,100\n2,100\n3,100\n4,100\n5,250\n6,300\n7,300\n", {"--estimate", "rate,change"}).json();
  CHECK(fitted(result, "rate") == near(100));
  CHECK(fitted(result, "change") == near(4.25));
}

TEST_CASE("A model with memory is fitted") {
  const std::string model = "param rate = 3, stay = 2\ncompartment X, Y\n-> X at rate\nX -> Y after exactly stay";
  const Json result =
      fit(model, "t,X,Y\n1,10,0\n2,20,0\n3,30,0\n4,35,5\n5,35,15\n", {"--estimate", "rate,stay"}).json();
  CHECK(fitted(result, "rate") == near(10));
  CHECK(fitted(result, "stay") == near(3.5));
}

TEST_CASE("A model whose sensitivities are infinite at the start is fitted") {
  const std::string model = "param a = 1\nstate X, Y\nX' = a\nY' = sqrt(X)";
  CHECK(fitted(fit(model, "t,Y\n9,36\n36,288\n", {"--estimate", "a"}).json(), "a") == near(4));
}

TEST_CASE("Too much noise for a Poisson, and cumulative data, get a warning") {
  CHECK(says(fit(counted_arrivals, "t,cases\n1,3\n2,70\n3,14\n4,96\n5,5\n"), "negbin"));
  std::string totals = "t,X\n";
  for (int day = 1, total = 0; day <= 40; ++day) totals += fmt::format("{},{}\n", day, total += day < 20 ? 5 : 7);
  CHECK(says(fit(arrivals, totals), "cumulative"));
}

TEST_CASE("A gamma prior and Poisson counts give a gamma posterior") {
  const Result result = fit(counted_arrivals, five_counts, {"--bayes", "--iterations", "5000"});
  const double shape = 3 + 25, rate = 0.5 + 5;
  const auto below = [&](const char* end) {
    return integral([&](double x) { return std::exp(shape * std::log(rate * x) - rate * x - std::lgamma(shape)) / x; },
                    0.01, fitted(result.json(), "rate", end));
  };
  CHECK(fitted(result.json(), "rate", "mean") == Approx(shape / rate).margin(0.04));
  CHECK(fitted(result.json(), "rate", "sd") == Approx(std::sqrt(shape) / rate).margin(0.03));
  CHECK(below("lower") == Approx(0.025).margin(0.006));
  CHECK(below("upper") == Approx(0.975).margin(0.006));
  CHECK(result.err.empty());
}

TEST_CASE("Without data to speak of, the posterior is the prior") {
  // Given `top`, `under` is uniform below it; a normal prior on a positive parameter is a half-normal.
  const Json result =
      fit(R"(
param top = 1 ~ gamma(4, 2), under = 0.5 in [0, top], half = 1 ~ normal(0, 2), share = 0.5 in [0, 1] ~ beta(2, 6)
param centre = -1 ~ normal(-3, 1), member = -1 ~ normal(centre, 2)
compartment X = 5
observe cases ~ poisson(X))",
          five_counts, {"--bayes", "--estimate", "top,under,half,share,centre,member", "--iterations", "2500"})
          .json();
  for (const auto& [name, mean] :
       Values{{"top", 2}, {"under", 1}, {"half", 2 * std::sqrt(2 / M_PI)}, {"share", 0.25}, {"member", -3}})
    CHECK(fitted(result, name, "mean") == Approx(mean).margin(0.06 * fitted(result, name, "sd")));
  CHECK(fitted(result, "member", "sd") == Approx(std::sqrt(5)).epsilon(0.05));
}

TEST_CASE("Chains on two peaks are reported") {
  const Result result =
      fit("param x = -1 ~ normal(0, 5)\ncompartment X\nobserve cases ~ normal(x^2, 0.3)", five_counts, {"--bayes"});
  CHECK(says(result, "W614"));
  CHECK(fitted(result.json(), "x", "rhat") > 1.2);
}

TEST_CASE("Draws depend on the seed and not on the threads, and feed a run") {
  const Scratch scratch;
  const auto draws = [&](const std::string& seed, const std::string& threads) {
    fit_in(scratch, counted_arrivals, five_counts,
           {"--bayes", "--iterations", "20", "--seed", seed, "--threads", threads, "--draws", "draws.csv"})
        .json();
    return scratch.read("draws.csv");
  };
  const std::string first = draws("7", "1");
  CHECK(first != draws("8", "1"));
  CHECK(first == draws("7", "3"));
  const Table saved = parse_csv(first),
              runs = scratch.epic({"run", "model.epi", "--from", "draws.csv", "--until", "1"}).table();
  REQUIRE(saved.rows() == 80);
  CHECK(runs.last("X") == near(saved.last("rate")));
}

TEST_CASE("A saved model holds the estimates and the settings, from any folder") {
  const Scratch scratch;
  scratch.write("out/keep", "");
  const std::string model = R"(
dimension age(a, b) = child, adult
param rate[a, b] = [[1, 2], [3, 4]], seen = 1
compartment X[a]
arrival: -> X[a] at sum(b, rate[a, b])
observe cases ~ poisson(seen*count(arrival[adult])))";
  fit_in(scratch, model, five_counts,
         {"--estimate", "rate[adult,child]", "--set", "seen=0.5", "--save", "out/fitted.epi"})
      .json();
  const Table rows = scratch.epic({"run", "out/fitted.epi", "--until", "1", "--columns", "X[a],seen"}).table();
  CHECK(rows.last("X[child]") == near(3));
  CHECK(rows.last("X[adult]") == near(10));
  CHECK(rows.last("seen") == 0.5);
}

TEST_CASE("A fit never writes over what it reads, and a failed one writes nothing") {
  const Scratch scratch;
  scratch.write("base.epi", counted_arrivals);
  for (const char* input : {"model.epi", "data.csv", "base.epi"})
    CHECK(fit_in(scratch, "use \"base.epi\"", five_counts, {"--save", input}).status == 2);
  CHECK(fit_in(scratch, counted_arrivals, "t,cases\n1,-1\n", {"--save", "new.epi", "--plot", "new.svg"}).status == 1);
  CHECK(scratch.files() == Arguments{"base.epi", "data.csv", "model.epi"});
  CHECK(scratch.read("base.epi") == counted_arrivals);
}

TEST_CASE("An estimate that moves with an unknown on its bound has no standard error") {
  // Two sharp values fix rate + extra, and one of extra alone says little.
  const Json result = fit("param rate = 50, extra = 1 in [0, 90]\nstate x\nobserve both ~ normal(rate + extra, 0.1)\n"
                          "observe alone ~ normal(extra, 20)",
                          "t,both,alone\n1,100,-1\n2,100,\n", {"--estimate", "rate,extra"})
                          .json();
  CHECK(fitted(result, "rate", "lower") < 70);
  CHECK(result["parameters"]["rate"]["se"].is_null());
}

}  // namespace
}  // namespace epic::test
