// A condition that both sides push against holds the state on its threshold (Filippov 1988).
#include <algorithm>
#include <cmath>
#include <numbers>
#include <sstream>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

// H = 200 (1 - exp(-t/10)) until the 50 beds are full. From then on 5 of the 20 a day get in.
const double ward_fills = -10 * std::log(0.75);
std::string ward(const std::string& admitted = "20 where H < beds", const std::string& refused = "20 where H >= beds") {
  return "param beds = 50\ncompartment H\nstate Refused\nadmission: -> H at " + admitted + "\n-> Refused at " +
         refused + "\nH -> at 0.1 each\ntime 0 to 20\n";
}

TEST_CASE("Every spelling of a threshold is one surface to slide along") {
  const std::string admitted =
      GENERATE("20 where H < beds", "20 where not (beds <= H)", "if H/beds < 1 then 20 else 0", "20 where free > 0",
               "20*(H < beds)*(log(H/beds) <= 0)", "20 where H <= beds and (t >= 0 or H > 7)", "20 where alert < 2",
               "20*(1 - floor(H/beds))", "20 where (if H < beds then H else -H) > -1");
  const std::string lets = "let free = max(0, beds - H)\nlet alert = if H^2 > beds^2 then 2 else 1\n";
  const Table table = run(ward(admitted, "20 where H >= beds") + lets +
                          "output rate = admission, all = total(admission), daily = count(admission)\n"
                          "output full = 2*beds < 2*H, never = (H < beds)*(beds/H < 1), square = admission^2");
  INFO(admitted);
  CHECK(table.last("H") == Approx(50).epsilon(1e-12));
  CHECK(table.last("Refused") == near(15 * (20 - ward_fills)));
  CHECK(table.last("rate") == near(5));
  CHECK(table.last("daily") == near(5));
  CHECK(table.last("all") == near(20 * ward_fills + 5 * (20 - ward_fills)));
  CHECK(table.last("full") == near(0.75));
  CHECK(table.last("never") == 0);
  CHECK(table.last("square") == near(0.25 * 400));
}

TEST_CASE("A rate that is not linear in a condition has the mean of its two values") {
  const Table table = run(ward("20 where H < beds", "exp(2*(H >= beds)) - 1"));
  CHECK(table.last("Refused") == near(0.75 * (std::exp(2) - 1) * (20 - ward_fills)));
}

TEST_CASE("A run may start on the threshold") {
  const Table table = run(ward() + "output rate = admission", {"--set", "H=50"});
  CHECK(table("rate", 0) == near(5));
  CHECK(table.last("Refused") == near(300));
}

TEST_CASE("The state follows a threshold that moves, and leaves one that outruns it") {
  // On H = 50 + t², admissions are 2t + H/10, which reach 20 at this time.
  const double leaves = -10 + std::sqrt(250), there = 50 + leaves * leaves;
  const Table table = run(ward("20 where H < beds + t^2") + "output rate = admission", {"--set", "H=50"});
  CHECK(table("H", 4) == near(66));
  CHECK(table("rate", 4) == near(14.6));
  CHECK(table.last("H") == near(200 + (there - 200) * std::exp((leaves - 20) / 10)));
}

TEST_CASE("A moving threshold carries the state across a fixed one") {
  const double pace = GENERATE(0.7, 1.1, 1.3, 1.7);
  const Table table =
      run(ward(fmt::format("20 where H < beds + {}*t", pace)) + "H -> at 0.05*H where H > 58\noutput rate = admission");
  CHECK(table.last("H") == near(50 + 20 * pace));
  CHECK(table.last("rate") == near(pace + 0.15 * (50 + 20 * pace)));
}

TEST_CASE("An event may move the threshold either way") {
  const Table table = run(ward() + "at 5: beds = 80\nat 12: beds = 60\noutput rate = admission");
  CHECK(table("H", 6) == near(200 - 150 * std::exp(-0.1)));
  CHECK(table("rate", 11) == near(8));
  CHECK(table("H", 14) == near(80 * std::exp(-0.2)));
  CHECK(table.last("H") == near(60));
  CHECK(table.last("rate") == near(6));
}

TEST_CASE("A trigger fires once as the state reaches the threshold, and reads mean rates") {
  const Table table = run(ward() +
                          "state full, over, low\nwhen H >= beds: full = full + 1\nwhen H > beds: over = over + 1\n"
                          "when admission > 4: low = t\nevery 3 from 3: Refused = 0");
  CHECK(table.last("full") == 1);
  CHECK(table.last("over") == 1);
  CHECK(table.last("low") < ward_fills + 1e-6);
  CHECK_THAT(command("run", ward() + "state x\nat 9: x = admission").err, Catch::Contains("W611"));
}

TEST_CASE("A season ends sliding though nothing else moves") {
  // The inflow falls short of the 5 who leave while cos t < -7/8, and the ward has filled again long before the next.
  const std::string model = "state H = 50\n-> H at 12 + 8*cos(t) where H < 50\nH -> at 0.1 each\n";
  const double starts = std::acos(-7.0 / 8), lowest = std::numbers::pi + 0.4;
  const auto free = [](double t, const Vector& y) { return Vector{12 + 8 * std::cos(t) - y[0] / 10}; };
  const Table table = run(model + fmt::format("time 0 to {}", lowest + 20 * std::numbers::pi));
  CHECK(50 - table.last("H") == near(50 - rk4(free, {50}, starts, lowest, 1e-3)[0]));
}

TEST_CASE("A fixed capacity empties its source, and then passes on what comes") {
  const std::string condition = GENERATE("if I > 0 then 20 else 0", "20 where I >= 0", "if I <= 0 then 0 else 20");
  const Table queue = run("compartment S = 100, I = 10, R\nS -> I at 0.05 each\ntreatment: I -> R at " + condition +
                          "\noutput rate = treatment\ntime 0 to 1000");
  CHECK(queue.last("I") == 0);
  CHECK(queue.last("rate") == near(5 * std::exp(-50)));
  CHECK(queue.last("R") == near(110));
  // Below zero by a rounding error, I would grow without bound.
  const Table cured = run("state I = 10\n-> I at 0.5*I\nI -> at " + condition + "\ntime 0 to 400");
  CHECK(cured.last("I") == 0);
}

TEST_CASE("Prevalence and incidence can be held at a threshold") {
  // With I held at 50, 5 are infected a day, and each case infects one other.
  const std::string sir = "compartment S = 950, I = 50, R\nlet prevalence = I/N\nI -> R at 0.1 each\ntime 0 to 40\n";
  const Table held = run(sir + "S -> I at (if prevalence > 0.05 then 0.05 else 0.4)*S*I/N", {"--columns", "S,I,Rt"});
  CHECK(held.last("I") == near(50));
  CHECK(held.last("S") == near(750));
  CHECK(held.last("Rt") == near(1));
  // With S*I held at 47500, S' = -0.1*I*S/(S - I).
  const Table curved = run(sir + "let contacts = S*I\nS -> I at (if contacts > 47500 then 0.05 else 0.4)*S*I/N");
  const auto on_curve = [](double, const Vector& y) { return Vector{-4750 / (y[0] - 47500 / y[0])}; };
  CHECK(curved.last("S") == near(rk4(on_curve, {950}, 0, 40)[0]));
}

TEST_CASE("A switch that acts through a latent stage rings down, and then slides") {
  const Table table =
      run("state E = 50.1, I = 100\ninfection: -> E at (if I > 100 then 0.05 else 0.4)*I\nE -> I at 0.2 each\n"
          "I -> at 0.1 each\noutput rate = infection, locked = I > 100\ntime 0 to 300");
  CHECK(table.last("I") == near(100));
  CHECK(table.last("E") == near(50));
  CHECK(table.last("rate") == near(10));
  CHECK(table.last("locked") == near(6.0 / 7));
}

TEST_CASE("Wards with stages or a fixed stay fill up") {
  const std::string beds = "compartment H, D\nadmission: -> H at 20 where H < 50\noutput rate = admission\n";
  const Table staged = run(beds + "H -> D after mean 5 in 3 stages\ntime 0 to 100");
  CHECK(staged.last("H") == near(50));
  CHECK(staged.last("rate") == near(10));
  // The 50 beds turn over in the first two and a half days of each week.
  const Table fixed = run(beds + "H -> D after exactly 7\ntime 0 to 30");
  CHECK(fixed("rate", 15) == near(20));
  CHECK(fixed("rate", 18) == near(0, 1e-9));
  CHECK(fixed.last("H") == near(50));
  CHECK(fixed.last("D") == near(190));
  // Each week's admissions are the last week's again, until the epidemic cannot fill the beds. All are accounted for.
  const Table waves =
      run("compartment S = 9990, I = 10, H, R\nS -> I at 0.4*S*I/N\nI -> R at 0.1 each\n"
          "admission: I -> H at 0.05 each where H < 100\nH -> R after exactly 6\n"
          "output staying = count(admission, 6)\ntime 0 to 120");
  CHECK(waves("H", 40) == near(100));
  for (const std::size_t day : {40, 60, 70, 120}) CHECK(waves("H", day) == near(waves("staying", day)));
  const Table delayed = run(ward() + "output before = delay(admission, 4)");
  CHECK(delayed("before", 6) == near(20));
  CHECK(delayed.last("before") == near(5));
}

TEST_CASE("A stiff model slides") {
  const int levels = GENERATE(1, 30);
  const Table table = run(fmt::format("dimension place(p) = 1..{}\n", levels) +
                              "compartment A[p], B[p]\nadmission: -> A[p] at 20 where A[p] + B[p] < 50\n"
                              "A[p] -> B[p] at 1e5 each\nB[p] -> A[p] at 1e5*(2 + sin(t)) each\n"
                              "A[p] -> at 0.1 each\nB[p] -> at 0.1 each\ntime 0 to 20",
                          {"--columns", "B[1],total(admission[1])"});
  CHECK(table.last("B[1]") == near(50 / (3 + std::sin(20))));
  CHECK(table.last("total(admission[1])") == near(20 * ward_fills + 5 * (20 - ward_fills)));
}

const std::string many_wards = R"(
dimension place(p, q) = 1..100
param beds[p] = 20 + p, overall = 4000
compartment H[p]
state Refused[p]
H[p] -> at 0.1 each
time 0 to 200
)";

TEST_CASE("Each of a hundred wards has its own threshold") {
  const Table table = run(many_wards + "-> H[p] at 20 where H[p] < beds[p]\n-> Refused[p] at 20 where H[p] >= beds[p]",
                          {"--columns", "Refused[p]", "--step", "200"});
  for (int p = 1; p <= 100; ++p) {
    const double beds = 20 + p, fills = -10 * std::log(1 - beds / 200);
    CHECK(table.last(fmt::format("Refused[{}]", p)) == near((20 - beds / 10) * (200 - fills)));
  }
}

TEST_CASE("Wards share a total limit as well as having their own") {
  // The wards that are not full come to one level, at which the total is met. In the last case all are full.
  const auto [overall, level] = GENERATE(table<double, double>({{85, 15}, {150, 30}, {190, 45}, {210, 60}}));
  const Table table =
      run("dimension place(p) = 1..6\nparam beds[p] = 10*p, overall = 1\ncompartment H[p]\nH[p] -> at 0.1 each\n"
          "-> H[p] at 20 where H[p] < beds[p] and sum(H) < overall\ntime 0 to 300",
          with({{"overall", overall}}));
  for (int p = 1; p <= 6; ++p) CHECK(table.last(fmt::format("H[{}]", p)) == near(std::min(10.0 * p, level)));
}

TEST_CASE("A total limit makes queues form that were all kept empty") {
  // 1, 2 and 3 arrive a day, and 4 beds a day come free. The first queue stays empty, and the others get 1.5 each.
  const Table table =
      run("dimension place(p) = 1..3\ncompartment Q[p], H\n-> Q[p] at p\nH -> at 0.1 each\n"
          "admission: Q[p] -> H at 10 where Q[p] > 0 and H < 40\ntime 0 to 100");
  const double waited = 100 - 10 * std::log(3);
  CHECK(table.last("Q[1]") == near(0, 1e-9));
  CHECK(table.last("Q[2]") == near(0.5 * waited));
  CHECK(table.last("Q[3]") == near(1.5 * waited));
}

TEST_CASE("A function of a sum of conditions has the mean over their sides, or is refused") {
  const auto wards = [](int levels) {
    return fmt::format("dimension place(p, q) = 1..{}\n", levels) +
           "compartment H[p]\n-> H[p] at 20 where H[p] < 50\nH[p] -> at 0.1 each\ntime 0 to 20\n"
           "output together[p] = (H[p] < 50)*sum(q, H[q] < 50)\n";
  };
  // The number of open wards is binomial, with a chance of a quarter.
  const Table table = run(wards(3) + "output square = sum(q, H[q] < 50)^2");
  CHECK(table.last("square") == near(3 * 0.25 * 0.75 + 0.75 * 0.75));
  CHECK(run(wards(9)).last("together[2]") == near(0.25 * (1 + 8 * 0.25)));
  const Result refused = command("run", wards(9) + "output square = sum(q, H[q] < 50)^2");
  CHECK_THAT(refused.err, Catch::Contains("E503") && Catch::Contains("more than 4 thresholds"));
}

TEST_CASE("Sliding is the limit of a steep smooth switch") {
  const unsigned seed = GENERATE(range(1U, 13U));
  Random random(seed);
  const double beta = random.uniform(0.3, 0.6), cut = random.uniform(0.6, 0.95), alarm = random.uniform(60, 200),
               need = random.uniform(0.05, 0.15), small = random.uniform(10, 25), large = random.uniform(25, 60),
               overall = random.uniform(0.6, 1) * (small + large), season = random.uniform(0, 0.4),
               waning = random.uniform(0, 0.03), growth = random.uniform(-0.1, 0.3);
  const Table table = run(declare({{"beta", beta},
                                   {"cut", cut},
                                   {"alarm", alarm},
                                   {"need", need},
                                   {"small", small},
                                   {"large", large},
                                   {"overall", overall},
                                   {"season", season},
                                   {"waning", waning},
                                   {"growth", growth}}) +
                          R"(
compartment S = 990, I = 10, A, B, R
S -> I at beta*(1 + season*sin(t/3))*(if I > alarm then 1 - cut else 1)*S*I/1000
I -> A at need each where A < small + growth*t and A + B < overall
I -> B at need each where B < large and overall > B + A
I -> R at 0.1 each
A -> R at 0.1 each
B -> R at 0.1 each
R -> S at waning each
time 0 to 60)");
  const auto smooth = [&](double width) {
    const auto below = [&](double x, double limit) { return (1 - std::tanh((x - limit) / width)) / 2; };
    const auto slopes = [&](double t, const Vector& y) {
      const double cases = beta * (1 + season * std::sin(t / 3)) * (1 - cut * below(alarm, y[1])) * y[0] * y[1] / 1000,
                   asking = need * y[1] * below(y[2] + y[3], overall), to_a = asking * below(y[2], small + growth * t),
                   to_b = asking * below(y[3], large);
      return Vector{waning * y[4] - cases, cases - to_a - to_b - y[1] / 10, to_a - y[2] / 10, to_b - y[3] / 10,
                    (y[1] + y[2] + y[3]) / 10 - waning * y[4]};
    };
    Vector y{990, 10, 0, 0, 0};
    double miss = 0;
    for (std::size_t day = 10; day <= 60; day += 10) {
      y = rk4(slopes, y, static_cast<double>(day) - 10, static_cast<double>(day), width / 30);
      for (std::size_t i = 0; i < y.size(); ++i)
        miss = std::max(miss, std::abs(y[i] - table(table.header[i + 1], day)));
    }
    return miss;
  };
  INFO("seed " << seed);
  const double wide = smooth(0.2), narrow = smooth(0.02);
  CHECK(narrow < wide / 5 + 1e-6);
  CHECK(narrow < 0.5);
}

TEST_CASE("A sweep measures runs that slide beside runs that do not") {
  const Table table = command("sweep", ward(),
                              {"--vary", "beds=50,500", "--metric", "peak(H)", "--metric", "peak_time(H)", "--metric",
                               "final(Refused)", "--metric", "final(admission)"})
                          .table();
  CHECK(table("peak(H)", 0) == near(50));
  CHECK(table("peak_time(H)", 0) == near(ward_fills));
  CHECK(table("final(Refused)", 0) == near(15 * (20 - ward_fills)));
  CHECK(table("final(admission)", 0) == near(5));
  CHECK(table("peak(H)", 1) == near(200 * (1 - std::exp(-2))));
  CHECK(table("final(Refused)", 1) == 0);
  // A plateau on a curved surface is level only to the solver's error, and begins all the same where it is reached.
  const Table curved =
      command("sweep", "state X = 1, Y = 1\nX' = if X*Y < 4 then X else -X\nY' = 0.1*Y\nparam k = 0\ntime 0 to 30",
              {"--vary", "k=0", "--metric", "peak_time(X*Y)"})
          .table();
  CHECK(curved("peak_time(X*Y)", 0) == near(std::log(4) / 1.1));
}

TEST_CASE("Under a jump method the condition holds or does not") {
  const Table table = run(ward(), {"--method", "ssa", "--seed", "1"});
  double most = 0;
  for (std::size_t row = 0; row < table.rows(); ++row) most = std::max(most, table("H", row));
  CHECK(most == 50);
}

TEST_CASE("The analysis finds equilibria that a threshold holds") {
  const std::string sirs =
      "param beta = 0.3\ncompartment S = 990, I = 10, R\nS -> I at (if I > 100 then 0.05 else beta)*S*I/N\n"
      "I -> R at 0.1 each\nR -> S at 0.05 each\n";
  const Json analysis = analyze(sirs);
  const Json held = equilibria(analysis, "endemic").at(0);
  CHECK(number(held["state"]["I"]) == near(100));
  CHECK(number(held["state"]["R"]) == near(200));
  CHECK(held["stable"] == true);
  CHECK(held["threshold"] == "I > 100");
  REQUIRE(held["eigenvalues"].size() == 1);
  CHECK(number(held["eigenvalues"][0][0]) == near(-0.05));
  CHECK(analysis["equilibria_complete"] == false);
  CHECK_THAT(command("bifurcate", sirs, {"--vary", "beta=0.05:0.5"}).out, Catch::Contains("left out"));

  // Vaccination holds half of the people immune.
  const std::string covered =
      "compartment S = 990, I = 10, V\nS -> I at 0.3*S*I/N\nI -> S at 0.1 each\n"
      "S -> V at 0.05 each where V < 500\nV -> S at 0.01 each\n";
  const Json vaccinated = analyze(covered);
  CHECK(number(vaccinated["rc"]) == near(1.5));
  CHECK(equilibria(vaccinated, "disease-free").at(0)["stable"] == false);
  CHECK_THAT(command("analyze", sirs, {"--set", "I=100"}).err, Catch::Contains("Re is taken on the threshold"));
}

TEST_CASE("A priority rule keeps every group empty once the doses suffice") {
  const std::string level = GENERATE("0", "1");
  const Table table =
      run("param level = " + level +
          "\ncompartment A = 100, B = 200, C = 50, VA, VB, VC\nVA -> A at 0.01 each\nVB -> B at 0.01 each\n"
          "VC -> C at 0.01 each\n-> VA at 0.1\na: A -> VA at 20 where A > level\n"
          "b: B -> VB at 20 where A <= level and B > level\n"
          "c: C -> VC at 20 where A <= level and B <= level and C > level\n"
          "output first = a, second = b, third = c\ntime 0 to 365");
  const double left = std::stod(level);
  for (const char* group : {"A", "B", "C"}) CHECK(table.last(group) == Approx(left).margin(1e-9));
  CHECK(table.last("first") == near(0.01 * (136.5 - left)));
  CHECK(table.last("second") == near(0.01 * (200 - left)));
  CHECK(table.last("third") == near(0.01 * (50 - left)));
}

TEST_CASE("Rt has no false value where sliding starts and ends") {
  // Rt is 1 while I is held, and 3 S/N once S is too low for that. So it is least at the end.
  const std::string model =
      "compartment S = 999, I = 1, R\nS -> I at (if I < 50 then 0.3 else 0)*S*I/N\nI -> R at 0.1 each\ntime 0 to 400\n";
  const double least = 3 * run(model).last("S") / 1000;
  CHECK(command("compare", model, {"--metric", "peak(1 - Rt)"}).table().last("peak(1 - Rt)") == near(1 - least));
}

TEST_CASE("A plot has no spike where sliding starts and ends") {
  const Scratch scratch;
  scratch.write("model.epi",
                "use sir\ninfection: S -> I at (if I < 50 then beta else 0)*S*I/N\noutput lock = I >= 50\n"
                "time 0 to 400");
  REQUIRE(scratch.epic({"run", "model.epi", "--columns", "lock", "--plot", "lock.svg"}).status == 0);
  const std::string svg = scratch.read("lock.svg");
  const std::size_t name = svg.find("data-name=\"lock\"");
  REQUIRE(name != std::string::npos);
  std::istringstream path(svg.substr(svg.rfind("d=\"M", name) + 4));
  std::vector<double> depths;
  char comma = 0;
  for (double x = 0, y = 0; path >> x >> comma >> y;) depths.push_back(y);
  // The share of the time in lockdown jumps once, and then only falls, by degrees, as S does.
  const auto top = std::ranges::min_element(depths);
  REQUIRE(depths.end() - top > 10);
  CHECK(std::is_sorted(top, depths.end()));
  CHECK(top[1] - top[0] < (depths.back() - top[0]) / 10);
}

TEST_CASE("Rates that make a third case of the threshold itself get a warning") {
  const auto said = [](const std::string& admitted, const std::string& refused) {
    return command("run", ward("20 where " + admitted, "20 where " + refused)).err;
  };
  CHECK_THAT(said("H <= beds", "H == beds"), Catch::Contains("W611") && Catch::Contains("`H == beds` gets no share"));
  CHECK_THAT(said("H < beds", "H > beds"), Catch::Contains("neither side"));
  CHECK_THAT(said("H <= beds", "beds <= H"), Catch::Contains("neither side"));
  CHECK(said("H < beds", "beds <= H").empty());
  CHECK(said("H <= beds", "H/beds > 1").empty());
}

TEST_CASE("A constant removal makes the disease-free state stable") {
  // The model of Wang & Ruan, with R0 = 8/3. With a latent stage, E only decays, at 0.2 + 0.1.
  const std::string common =
      "param lam = 0.01\n-> S at 4\nI -> R at 0.05 each\nI -> R at 0.3 where I > 0\nS, I, R -> at 0.1 each\n";
  const std::string sir = "compartment S = 40, I = 10, R\nS -> I at lam*S*I\n" + common;
  const Json free = equilibria(analyze(sir), "disease-free").at(0);
  CHECK(free["stable"] == true);
  CHECK(free["threshold"] == "I > 0");
  CHECK(free["eigenvalues"].size() == 2);
  const std::string seir =
      "compartment S = 40, E, I = 10, R\nS -> E at lam*S*I\nE -> I at 0.2 each\nE -> at 0.1 each\n" + common;
  const Json latent = equilibria(analyze(seir), "disease-free").at(0);
  CHECK(latent["stable"] == true);
  CHECK(number(latent["eigenvalues"].at(2)[0]) == near(-0.3));
  CHECK_THAT(command("bifurcate", sir, {"--vary", "lam=0.001:0.02"}).out,
             Catch::Contains("Disease-free  stable for lam from 0.001 to 0.02") && !Catch::Contains("transcritical"));
}

TEST_CASE("Export warns of a model that slides, and of no other") {
  CHECK_THAT(command("export", ward()).err, Catch::Contains("W616") && Catch::Contains("slides along `H < beds`"));
  CHECK_THAT(command("export", ward(), {"--set", "beds=500"}).err, !Catch::Contains("slides"));
}

TEST_CASE("A product over levels of sliding conditions is the product of their means") {
  // Each ward needs a tenth of its beds a day of the 10 who come, so it is closed for 0.8 and 0.6 of the time.
  const Table table = run(R"(dimension ward(k) = 1..2
    param beds[k] = [20, 40]
    state H[k] = beds[k], X
    -> H[k] at 10 where H[k] < beds[k]
    H[k] -> at 0.1 each
    output open = prod(k, 1 - 0.5*(H[k] >= beds[k]))
    X' = open
    time 0 to 10)");
  CHECK(table.last("open") == near(0.6 * 0.7));
  CHECK(table.last("X") == near(10 * 0.6 * 0.7));
}

}  // namespace
}  // namespace epic::test
