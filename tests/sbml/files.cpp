#include "tests/sbml/files.hpp"

#include <algorithm>
#include <set>
#include <sstream>

namespace epic::test {
namespace {

std::string mathml_leaf(const std::string& word) {
  const std::set<std::string> constants{"pi", "exponentiale", "true", "false", "infinity", "notanumber"};
  const std::set<std::string> symbols{"time", "avogadro", "delay", "rateOf"};
  if (symbols.contains(word))
    return fmt::format(R"(<csymbol definitionURL="http://www.sbml.org/sbml/symbols/{}">x</csymbol>)", word);
  if (constants.contains(word)) return "<" + word + "/>";
  if (std::isdigit(word[0]) || word[0] == '-') return "<cn>" + word + "</cn>";
  // `$pi` is an id that is spelled like a constant, and `($f x)` calls a function definition.
  return "<ci>" + word.substr(word[0] == '$' ? 1 : 0) + "</ci>";
}

/// Empty at a closing bracket.
std::string next_mathml(std::istream& words) {
  const std::set<std::string> containers{"piecewise", "piece", "otherwise", "lambda", "bvar", "degree", "logbase"};
  std::string word, head, inside;
  words >> word;
  if (word != "(") return word == ")" ? "" : mathml_leaf(word);
  words >> head;
  for (std::string part; !(part = next_mathml(words)).empty();) inside += part;
  if (containers.contains(head)) return fmt::format("<{0}>{1}</{0}>", head, inside);
  const bool is_named = head[0] == '$' || head == "delay" || head == "rateOf";
  return "<apply>" + (is_named ? mathml_leaf(head) : "<" + head + "/>") + inside + "</apply>";
}

std::string with_mathml(std::string text) {
  for (size_t open = 0; (open = text.find('{', open)) != std::string::npos;) {
    const size_t length = text.find('}', open) - open + 1;
    std::string spaced;
    for (const char c : text.substr(open + 1, length - 2))
      spaced += c == '(' || c == ')' ? std::string{' ', c, ' '} : std::string{c};
    std::istringstream words(spaced);
    text.replace(open, length, R"(<math xmlns="http://www.w3.org/1998/Math/MathML">)" + next_mathml(words) + "</math>");
  }
  return text;
}

std::string with_usual_attributes(std::string text) {
  const std::vector<std::array<std::string, 3>> usual{{"compartment", "constant", "false"},
                                                      {"parameter", "constant", "false"},
                                                      {"species", "constant", "false"},
                                                      {"species", "compartment", "c"},
                                                      {"species", "boundaryCondition", "false"},
                                                      {"species", "hasOnlySubstanceUnits", "false"},
                                                      {"speciesReference", "constant", "false"},
                                                      {"reaction", "reversible", "true"},
                                                      {"event", "useValuesFromTriggerTime", "true"},
                                                      {"trigger", "initialValue", "true"},
                                                      {"trigger", "persistent", "true"}};
  for (const auto& [tag, key, value] : usual) {
    for (size_t at = 0; (at = text.find("<" + tag + " ", at)) != std::string::npos; ++at) {
      if (text.find(key + "=", at) > text.find('>', at))
        text.insert(at + tag.size() + 1, fmt::format(R"( {}="{}")", key, value));
    }
  }
  return text;
}

}  // namespace

std::string sbml_file(const std::vector<std::string>& elements, const std::string& model_attributes) {
  const std::vector<std::pair<std::string, std::string>> lists{{"FunctionDefinitions", "functionDefinition"},
                                                               {"UnitDefinitions", "unitDefinition"},
                                                               {"Compartments", "compartment"},
                                                               {"Species", "species"},
                                                               {"Parameters", "parameter"},
                                                               {"InitialAssignments", "initialAssignment"},
                                                               {"Rules", "Rule"},
                                                               {"Constraints", "constraint"},
                                                               {"Reactions", "reaction"},
                                                               {"Events", "event"}};
  std::string body;
  for (const auto& [list, tag] : lists) {
    std::string items;
    for (const std::string& element : elements) {
      if (element.substr(0, element.find_first_of(" >")).ends_with(tag)) items += element + "\n";
    }
    if (!items.empty()) body += fmt::format("<listOf{0}>\n{1}</listOf{0}>\n", list, items);
  }
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model {}>
{}</model>
</sbml>
)",
                     model_attributes, with_mathml(with_usual_attributes(body)));
}

std::string sbml_parameter(const std::string& id, double value) {
  return fmt::format(R"(<parameter id="{}" value="{}"/>)", id, value);
}

std::string sbml_species(const std::string& id, const std::string& attributes) {
  return fmt::format(R"(<species id="{}" {}/>)", id, attributes);
}

std::string sbml_reaction(const std::string& id, const std::string& reactants, const std::string& products,
                          const std::string& law) {
  const auto side = [](const std::string& list, const std::string& given) {
    std::string references = given.starts_with('<') ? given : "";
    std::istringstream names(references.empty() ? given : "");
    for (std::string name; names >> name;)
      references += fmt::format(R"(<speciesReference species="{}" stoichiometry="1"/>)", name);
    return references.empty() ? "" : fmt::format("<listOf{0}>{1}</listOf{0}>", list, references);
  };
  return fmt::format(R"(<reaction id="{}">{}{}<kineticLaw>{}</kineticLaw></reaction>)", id,
                     side("Reactants", reactants), side("Products", products), law);
}

std::string sbml_setting(const std::string& kind, const std::string& id, const std::string& formula) {
  return fmt::format(R"(<{0} {1}="{2}">{{{3}}}</{0}>)", kind, kind == "initialAssignment" ? "symbol" : "variable", id,
                     formula);
}

Table sbml_rows(const std::string& file, const std::string& columns, int end, Arguments options) {
  options.insert(options.end(), {"--until", std::to_string(end), "--columns", columns});
  return run(file, options);
}

}  // namespace epic::test
