#include "tests/sbml/files.hpp"

namespace epic::test {
namespace {

struct EventText {
  std::string trigger;
  std::vector<std::pair<std::string, std::string>> assignments;
  std::string on_trigger = {}, on_event = {}, priority = {};

  [[nodiscard]] std::string xml() const {
    std::string all;
    for (const auto& [id, formula] : assignments) all += sbml_setting("eventAssignment", id, formula);
    return fmt::format(
        "<event {}><trigger {}>{{{}}}</trigger>{}<listOfEventAssignments>{}</listOfEventAssignments></event>", on_event,
        on_trigger, trigger, priority.empty() ? "" : "<priority>{" + priority + "}</priority>", all);
  }
};

/// With the parameters x = 1 and y = 2, and a `clock` that runs with the time.
Table after_events(const std::vector<EventText>& events, const Arguments& options = {}) {
  std::vector<std::string> elements{sbml_parameter("x", 1), sbml_parameter("y", 2), sbml_parameter("begin", 1.5),
                                    sbml_parameter("clock", 0), sbml_setting("rateRule", "clock", "1")};
  for (const EventText& event : events) elements.push_back(event.xml());
  return sbml_rows(sbml_file(elements), "x,y", 4, options);
}

TEST_CASE("a trigger that holds at the start fires only if the file says so") {
  const std::string twice_true = "(or (lt clock 0.5) (gt clock 2.5))";
  const Table waits = after_events({{twice_true, {{"x", "(plus x 1)"}}}});
  CHECK(waits("x", 2) == 1);
  CHECK(waits("x", 3) == 2);
  const Table fires = after_events({{twice_true, {{"x", "(plus x 1)"}}, R"(initialValue="false")"}});
  CHECK(fires("x", 0) == 2);
  CHECK(fires("x", 3) == 3);
}

TEST_CASE("--set can make a trigger hold at the start") {
  for (const char* trigger : {"(geq time begin)", "(geq clock begin)", "(and (gt y 0) (geq time begin))"}) {
    INFO(trigger);
    CHECK(after_events({{trigger, {{"x", "5"}}}}).last("x") == 5);
    CHECK(after_events({{trigger, {{"x", "5"}}}}, {"--set", "begin=0"}).last("x") == 1);
  }
  CHECK(after_events({{"(gt time begin)", {{"x", "5"}}}}, {"--set", "begin=0"}).last("x") == 5);
}

TEST_CASE("a row at the threshold tells > from >=") {
  const Table rows = after_events({{"(gt time 2)", {{"x", "5"}}}, {"(geq time 2)", {{"y", "5"}}}});
  CHECK(std::vector{rows("x", 2), rows("y", 2), rows("x", 3)} == std::vector<double>{1, 5, 5});
}

TEST_CASE("events at one moment read the values from when they were triggered") {
  const Table swapped = after_events({{"(geq time 1)", {{"x", "y"}}}, {"(geq time 1)", {{"y", "x"}}}});
  CHECK(std::pair{swapped.last("x"), swapped.last("y")} == std::pair{2.0, 1.0});
  const std::string when_done = R"(useValuesFromTriggerTime="false")";
  const Table by_priority = after_events({{"(geq time 1)", {{"x", "(times x 10)"}}, "", when_done, "1"},
                                          {"(geq time 1)", {{"x", "(plus x 1)"}}, "", when_done, "2"}});
  CHECK(by_priority.last("x") == 20);
}

TEST_CASE("an event that is not persistent can be called off") {
  const std::string trigger = "(and (gt clock 1.5) (lt x 2))";
  for (const bool is_persistent : {true, false}) {
    const Table rows =
        after_events({{trigger, {{"x", "3"}}, "", "", "2"},
                      {trigger, {{"y", "7"}}, fmt::format(R"(persistent="{}")", is_persistent), "", "1"}});
    CHECK(rows.last("y") == (is_persistent ? 7 : 2));
  }
}

TEST_CASE("a run goes on past events that come ever faster") {
  // Each firing halves the gap between A and the floor that B is put back to, so they end at t = 1 with A = B = 0.
  const Table rows =
      sbml_rows(sbml_file({sbml_parameter("A", 1), sbml_setting("rateRule", "A", "-1"), sbml_parameter("B", 0),
                           sbml_setting("rateRule", "B", "1"), EventText{"(lt A B)", {{"B", "0"}}}.xml()}),
                "A,B");
  CHECK(rows.last("A") == near(-1));
  CHECK(rows.last("B") == near(1));
}

TEST_CASE("one event can trigger another") {
  CHECK(after_events({{"(gt x 2)", {{"y", "(times x 2)"}}}, {"(geq time 1)", {{"x", "4"}}}})("y", 1) == 8);
}

TEST_CASE("an event that resizes a compartment keeps the amounts in it") {
  const Table rows = sbml_rows(
      sbml_file({R"(<compartment id="c"/>)", sbml_parameter("side", 2),
                 sbml_setting("assignmentRule", "c", "(times side side)"),
                 sbml_species("A", R"(initialConcentration="8")"), sbml_species("B", R"(initialConcentration="0")"),
                 sbml_species("C", R"(initialConcentration="0")"), sbml_setting("rateRule", "B", "1"),
                 EventText{"(geq time 1)", {{"side", "4"}, {"C", "12"}}}.xml()}),
      "A,B,C");
  CHECK(rows.last("A") == 2);
  CHECK(rows.last("B") == near(1.25));
  CHECK(rows.last("C") == 3);
}

TEST_CASE("events that need a queue or a random order are refused") {
  const auto message = [](const std::vector<std::string>& events) {
    std::vector<std::string> elements = events;
    elements.push_back(sbml_parameter("x", 1));
    const Result result = command("run", sbml_file(elements));
    CHECK(result.status == 1);
    return result.err;
  };
  const EventText ranked{"(gt time 1)", {{"x", "2"}}, "", "", "1"}, computed{"(gt time 1)", {{"x", "2"}}, "", "", "x"};
  CHECK_THAT(message({ranked.xml(), ranked.xml()}), Catch::Contains("E151") && Catch::Contains("equal priority"));
  CHECK_THAT(message({ranked.xml(), computed.xml()}), Catch::Contains("E151") && Catch::Contains("priorities"));
  CHECK_THAT(message({"<event ><trigger >{(gt time 1)}</trigger><delay>{2}</delay></event>"}),
             Catch::Contains("E151") && Catch::Contains("delayed events"));
}

}  // namespace
}  // namespace epic::test
