#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "tests/sbml/files.hpp"

namespace epic::test {
namespace {

const std::string growing = sbml_file({sbml_parameter("x", 1), sbml_setting("rateRule", "x", "1")});

std::string changed(std::string text, const std::string& old, const std::string& replacement) {
  return text.replace(text.find(old), old.size(), replacement);
}

void check_refusal(const std::string& file, const std::string& code, const std::string& words) {
  const Result result = command("run", file);
  INFO(result.transcript);
  CHECK(result.status == 1);
  CHECK(result.out.empty());
  CHECK_THAT(result.err, Catch::StartsWith("model.epi:") && Catch::Contains(code) && Catch::Contains(words));
}

std::string with_x(std::vector<std::string> elements) {
  elements.push_back(sbml_parameter("x", 1));
  return sbml_file(elements);
}

TEST_CASE("what epic does not simulate is refused by name") {
  check_refusal(with_x({"<algebraicRule>{(minus x 2)}</algebraicRule>"}), "E151", "algebraic rules");
  check_refusal(with_x({sbml_setting("rateRule", "x", "(delay time 1)")}), "E151", "delays of");
  check_refusal(
      with_x(
          {R"(<functionDefinition id="f"><annotation><distribution xmlns="http://sbml.org/annotations/distribution" )"
           R"(definition="Normal_distribution"/></annotation>{(lambda 0)}</functionDefinition>)",
           sbml_setting("rateRule", "x", "($f)")}),
      "E151", "Normal_distribution");
  const std::string fast = changed(with_x({R"(<compartment id="c"/>)", sbml_species("A", R"(initialAmount="1")"),
                                           sbml_reaction("r", "A", "", "{A}")}),
                                   R"(id="r")", R"(id="r" fast="true")");
  check_refusal(changed(fast, R"(version2/core" level="3" version="2")", R"(version1/core" level="3" version="1")"),
                "E151", "fast reactions");

  const std::string declared =
      changed(growing, "<sbml ",
              R"(<sbml xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true" )");
  CHECK(sbml_rows(declared, "x").last("x") == near(3));
  check_refusal(changed(declared, "</model>", "<comp:listOfSubmodels/></model>"), "E151", "`comp`");
}

TEST_CASE("a faulty file is told where and why") {
  check_refusal(with_x({sbml_setting("rateRule", "x", "z")}), "E150", "`z` is not declared");
  check_refusal(with_x({sbml_parameter("x", 2)}), "model.epi:6:2: error[E150]", "declared twice");
  check_refusal(with_x({sbml_setting("assignmentRule", "x", "(plus x 1)")}), "E150", "in terms of itself");
  check_refusal(with_x({sbml_setting("rateRule", "x", "(rateOf x)")}), "E150", "in terms of itself");
  check_refusal(with_x({sbml_setting("assignmentRule", "x", "1"), sbml_setting("rateRule", "x", "1")}), "E150",
                "nothing else can set");
  check_refusal(with_x({sbml_setting("rateRule", "x", "(divide x)")}), "E150", "`divide` cannot take 1 argument");
  check_refusal(with_x({R"(<parameter id="k"/>)", sbml_setting("rateRule", "x", "k")}), "E150", "`k` has no value");
  check_refusal(with_x({R"(<functionDefinition id="f">{(lambda (bvar a) ($f (plus a 1)))}</functionDefinition>)",
                        sbml_setting("rateRule", "x", "($f x)")}),
                "E150", "calls itself");
  check_refusal(changed(growing, R"(value="1")", R"(value="1,5")"), "E150", "value");
  check_refusal(growing.substr(0, growing.size() / 2), "E150", "well-formed");
  check_refusal("<!DOCTYPE html>\n<html><p>Not found</html>", "E150", "web page");
}

TEST_CASE("a <cn> must be wholly a number") {
  const auto at_rate = [](const std::string& type, const std::string& text) {
    return changed(growing, "<cn>1</cn>", fmt::format("\n<cn type=\"{}\">{}</cn>", type, text));
  };
  const auto line =
      2 + std::count(growing.begin(), growing.begin() + std::ssize(growing.substr(0, growing.find("<cn>"))), '\n');
  const std::vector<std::pair<std::string, std::string>> faulty{{"real", "1.5abc"},
                                                                {"real", "1,5"},
                                                                {"real", ""},
                                                                {"real", "1 5"},
                                                                {"real", "0x10"},
                                                                {"real", "1<sep/>2"},
                                                                {"integer", "1.5"},
                                                                {"integer", "1e3"},
                                                                {"e-notation", "1"},
                                                                {"e-notation", "1x<sep/>2"},
                                                                {"e-notation", "1<sep/>2.5"},
                                                                {"e-notation", "1<sep/>2<sep/>3"},
                                                                {"rational", "1.5<sep/>2"},
                                                                {"rational", "1<sep/>0"}};
  for (const auto& [type, text] : faulty)
    check_refusal(at_rate(type, text), "E150", fmt::format("model.epi:{}:2:", line));
  check_refusal(changed(growing, "<cn>", R"(<cn base="16">)"), "E150", "base 10");
  check_refusal(sbml_file({R"(<compartment id="c"/>)", sbml_species("A", R"(initialAmount="1")"),
                           sbml_reaction("r", R"(<speciesReference species="A" stoichiometry=""/>)", "", "{A}")}),
                "E150", "`stoichiometry` is empty");

  const std::vector<std::pair<std::string, std::string>> twos{
      {"real", " +.2E1\n"}, {"integer", "2.0"}, {"e-notation", "20. <sep/> -01"}, {"rational", "-4<sep/>-2"}};
  for (const auto& [type, text] : twos) CHECK(sbml_rows(at_rate(type, text), "x").last("x") == near(5));
}

TEST_CASE("no name is too long or too odd to import") {
  std::string prose =
      "Roe, Poe and Moe - a &quot;model&quot; (of “waning” + ‘boosting’ or not)&#10;# x = 1,&#13;&#10;\\ ";
  for (int doubling = 0; doubling < 4; ++doubling) prose += prose;
  const std::string name = "name=\"" + prose + "\"", id(300, 'k');
  const std::string file =
      sbml_file({R"(<compartment id="c" size="1"/>)", sbml_species("A", R"(initialAmount="1" )" + name),
                 changed(sbml_parameter(id, 0.5), "id=", name + " id="),
                 changed(sbml_reaction("r", "A", "", "{(times " + id + " A)}"), "id=", name + " id=")},
                name);
  CHECK(sbml_rows(file, "A").last("A") == near(std::exp(-1)));
}

TEST_CASE("a gap in the file is filled only with a warning") {
  const Result result =
      command("run",
              with_x({R"(<compartment id="c"/>)", sbml_species("A", ""), "<constraint>{(lt A 3)}</constraint>",
                      sbml_reaction("r", "", R"(<speciesReference species="A"/>)", "{2}")}),
              {"--until", "2"});
  CHECK_THAT(result.err, Catch::Contains("`c` has no value") && Catch::Contains("`A` has no initial value") &&
                             Catch::Contains("stoichiometry of `A`") && Catch::Contains("constraint"));
  CHECK(result.table().last("A") == near(4));
  CHECK(result.table()("constraint", 1) == 1);
  CHECK(result.table()("constraint", 2) == 0);
}

TEST_CASE("nothing that a file refers to is opened") {
  // Opening a pipe that has no writer would hang the command, until the driver ends it.
  const std::string pipe = std::filesystem::temp_directory_path() / fmt::format("epic-entity-{}", getpid());
  REQUIRE(mkfifo(pipe.c_str(), 0600) == 0);
  for (const char* doctype :
       {R"(<!DOCTYPE sbml [<!ENTITY e SYSTEM "file://{}">]>)", R"(<!DOCTYPE sbml SYSTEM "file://{}">)",
        R"(<!DOCTYPE sbml [<!ENTITY % e SYSTEM "file://{}"> %e;]>)"}) {
    const std::string file = changed(changed(growing, "<sbml ", fmt::format(fmt::runtime(doctype), pipe) + "<sbml "),
                                     "</model>", "&e;</model>");
    check_refusal(file, "E150", "DOCTYPE");
    std::string wide = "\xFF\xFE";
    for (const char c : changed(file, "UTF-8", "UTF-16")) wide += {c, '\0'};
    check_refusal(wide, "E150", "DOCTYPE");
  }
  const std::string include = fmt::format(
      R"(<annotation><include xmlns="http://www.w3.org/2001/XInclude" href="file://{}"/></annotation>)", pipe);
  CHECK(command("check", changed(growing, "<listOfParameters>", include + "<listOfParameters>")).status == 0);
  std::filesystem::remove(pipe);
}

TEST_CASE("a file is read in any common encoding") {
  const std::string latin = changed(changed(growing, "UTF-8", "ISO-8859-1"), "<model ", "<model name=\"Gr\xE9goire\"");
  CHECK_THAT(command("import", latin).out, Catch::Contains("Grégoire"));
  CHECK(sbml_rows("\xEF\xBB\xBF\r\n" + growing, "x").last("x") == near(3));
}

TEST_CASE("deep or explosive mathematics meets a limit") {
  std::string deep = "x";
  for (int i = 0; i < 300; ++i) deep = fmt::format("(minus {})", deep);
  check_refusal(with_x({sbml_setting("rateRule", "x", deep)}), "E104", "limit");

  std::vector<std::string> doubling{
      R"(<functionDefinition id="f0">{(lambda (bvar a) (times (sin a) (cos a)))}</functionDefinition>)",
      sbml_setting("rateRule", "x", "($f6 x)")};
  for (int i = 1; i <= 6; ++i)
    doubling.push_back(fmt::format(
        R"(<functionDefinition id="f{0}">{{(lambda (bvar a) ($f{1} ($f{1} a)))}}</functionDefinition>)", i, i - 1));
  CHECK_THAT(command("run", with_x(doubling)).err, Catch::Contains("E104"));
}

TEST_CASE("a failed import leaves an existing file as it was") {
  const Scratch scratch;
  scratch.write("bad.xml", with_x({"<algebraicRule>{x}</algebraicRule>"}));
  scratch.write("kept.epi", "compartment S\n");
  CHECK(scratch.epic({"import", "bad.xml", "-o", "kept.epi"}).status == 1);
  CHECK(scratch.read("kept.epi") == "compartment S\n");
  CHECK_THAT(scratch.epic({"import", "kept.epi"}).err, Catch::Contains("not an SBML file"));
}

}  // namespace
}  // namespace epic::test
