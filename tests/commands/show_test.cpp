// show, new and the help.
#include <cmath>
#include <iomanip>
#include <sstream>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

std::string shown(const std::string& model, const Arguments& options) {
  const Result result = command("show", model, options);
  if (result.status != 0) FAIL(result.transcript);
  return result.out;
}

// All the entries of a printed matrix, from one run.
Matrix values_of(const Json& rows, const Values& values) {
  std::string model = declare(values) + "compartment nobody\ntime 0 to 1\n";
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < rows.size(); ++j)
      model += fmt::format("output x{}_{} = {}\n", i, j, rows[i][j].get<std::string>());
  }
  const Table table = run(model);
  Matrix matrix(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < rows.size(); ++j) matrix[i].push_back(table(fmt::format("x{}_{}", i, j), 0));
  }
  return matrix;
}

TEST_CASE("show writes the equations as a textbook would") {
  CHECK(shown("sir", {"equations"}) == "S' = -beta*S*I/N\nI' = beta*S*I/N - gamma*I\nR' = gamma*I\nN = S + I + R\n");
  CHECK_THAT(shown("sir", {"equations", "--format", "latex"}),
             Catch::Contains(R"(\frac{dI}{dt} &= \frac{\beta \, S \, I}{N} - \gamma \, I)"));
  CHECK_THAT(shown("sir_staged", {"equations"}), Catch::Contains("I[2]' = 3*gamma*I[1] - 3*gamma*I[2]\n"));
  CHECK_THAT(shown("sir_patches", {"equations"}),
             Catch::Contains("(if p >= 2 then movement*S[p - 1] - movement*S[p] else 0)"));
  CHECK_THAT(shown("renewal", {"equations"}),
             Catch::Contains("A(tau) = exp(-gamma*tau)") && Catch::Contains("infection = c*S*"));
  CHECK_THAT(shown("sir_fixed", {"equations"}), Catch::Contains("arrivals in I = beta*S*I/N"));
}

TEST_CASE("The Jacobian that show prints is that of the equations, through N too") {
  const auto slope = [](const Vector& y) {
    const double n = y[0] + y[1] + y[2], deaths = 0.01 + 0.04 * n / 4000, incidence = 0.4 * y[0] * y[1] / n;
    return Vector{0.05 * (n - 0.5 * y[1]) - incidence - deaths * y[0], incidence - (0.15 + deaths) * y[1],
                  0.1 * y[1] - deaths * y[2]};
  };
  const Json result = command("show", "sir_logistic", {"jacobian", "--json"}).json();
  CHECK(result["states"] == Json{"S", "I", "R"});
  const Matrix jacobian = values_of(result["jacobian"], {{"beta", 0.4},
                                                         {"gamma", 0.1},
                                                         {"alpha", 0.05},
                                                         {"xi", 0.5},
                                                         {"b0", 0.05},
                                                         {"mu0", 0.01},
                                                         {"K", 4000},
                                                         {"S", 600},
                                                         {"I", 100},
                                                         {"R", 300},
                                                         {"N", 1000}});
  for (size_t j = 0; j < 3; ++j) {
    Vector above = {600, 100, 300}, below = above;
    above[j] += 0.01, below[j] -= 0.01;
    for (size_t i = 0; i < 3; ++i) CHECK(jacobian[i][j] == near((slope(above)[i] - slope(below)[i]) / 0.02));
  }
}

TEST_CASE("The R0 formula is the spectral radius of F V^-1, for random flow graphs") {
  Random random(GENERATE(range(0, 12)));
  const int size = random.integer(2, 4);
  Values values = {{"mu", random.uniform(0.01, 0.05)}};
  const auto fresh = [&](const char* stem) {
    const std::string name = stem + std::to_string(values.size());
    values[name] = random.uniform(0.05, 0.5);
    return name;
  };
  // Infections, and the rates between the infected, from each column to each row.
  Matrix infections(size, Vector(size)), moves = infections;
  std::string flows = "compartment S = 1000\n-> S at mu*N\nS -> at mu each\n";
  for (int i = 0; i < size; ++i) {
    flows += fmt::format("compartment X{0}\nX{0} -> at mu each\n", i);
    for (int j = 0; j < size; ++j) {
      if (i != j && (i == j + 1 || random.integer(0, 4) == 0)) {
        const std::string rate = fresh("k");
        flows += fmt::format("X{} -> X{} at {} each\n", j, i, rate);
        moves[i][j] = values[rate];
      }
      if ((i == 0 && j == size - 1) || (i < 2 && random.integer(0, 3) == 0)) {
        const std::string rate = fresh("b");
        flows += fmt::format("S -> X{} at {}*S*X{}/N\n", i, rate, j);
        infections[i][j] = values[rate];
      }
    }
  }
  // K V = F, by Jacobi's iteration.
  Matrix k = infections;
  for (int round = 0; round < 3000; ++round) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) {
        double gained = infections[i][j], leaving = values["mu"];
        for (int next = 0; next < size; ++next) gained += k[i][next] * moves[next][j], leaving += moves[next][j];
        k[i][j] = gained / leaving;
      }
    }
  }
  const std::string model = declare(values) + flows;
  INFO(model);
  const Json result = analyze(model);
  CHECK(number(result["r0"]) == near(spectral_radius(k)));
  if (size == 2 || !result["r0_formula"].is_null())
    CHECK(evaluate(result["r0_formula"], values) == near(spectral_radius(k)));
  values.insert({{"S", 1000}, {"N", 1000}});
  const Json matrices = command("show", model, {"ngm", "--json"}).json();
  const Matrix printed = values_of(matrices["F"], values), transitions = values_of(matrices["V"], values);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      CHECK(printed[i][j] == near(infections[i][j]));
      if (i != j) CHECK(transitions[i][j] == near(-moves[i][j]));
    }
  }
}

TEST_CASE("Matrices too large to read are shown by what they do to a vector") {
  CHECK_THAT(shown("sir_patches", {"ngm", "--set", "patches=10000"}), Catch::Contains("Fv_I[p] = beta*"));
  CHECK_THAT(shown("sir_patches", {"jacobian", "--set", "patches=10000"}), Catch::Contains("Jv_R[p] = "));
  CHECK_THAT(shown("sir_patches", {"ngm"}), Catch::Contains("no short form") && !Catch::Contains("K["));
  CHECK_THAT(shown("sir_patches", {"jacobian", "--format", "latex"}), Catch::Contains("{MaxMatrixCols}{15}"));
}

TEST_CASE("new keeps an existing file, and suggests a model for a misspelt name") {
  const Scratch scratch;
  scratch.write("mine.epi", "precious");
  CHECK(scratch.epic({"new", "seir", "-o", "mine.epi"}).status == 2);
  CHECK(scratch.read("mine.epi") == "precious");
  CHECK_THAT(scratch.epic({"new", "sir_fatl"}).err, Catch::Contains("sir_fatal"));
}

TEST_CASE("The help names each command, and its examples on library models run") {
  const Scratch scratch;
  const std::string overview = scratch.epic({"--help"}).out;
  for (const std::string name : {"run", "check", "show", "analyze", "solve", "bifurcate", "list", "new", "explain"}) {
    CHECK_THAT(overview, Catch::Contains(name));
    const Result help = scratch.epic({name, "--help"});
    CHECK(help.status == 0);
    CHECK_THAT(help.out, Catch::Contains("  epic " + name));
    std::istringstream lines(help.out);
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with("  epic ") || line.find_first_of("|>") != std::string::npos ||
          line.find(".epi") != std::string::npos)
        continue;
      std::istringstream words(line.substr(7));
      Arguments arguments;
      for (std::string word; words >> std::quoted(word, '\'');) arguments.push_back(word);
      const Result example = scratch.epic(arguments);
      INFO(example.transcript);
      CHECK(example.status == 0);
    }
  }
  CHECK_THAT(scratch.epic({"--version"}).out, Catch::StartsWith("epic "));
}

}  // namespace
}  // namespace epic::test
