// Reads a file with libSBML, after screening it with pugixml: libSBML would overflow the stack on deep nesting, and
// would let its XML parser expand entities.
#include "compiler/sbml/read.hpp"

#include <algorithm>
#include <pugixml.hpp>
#include <set>

#include "compiler/sbml/numbers.hpp"
#include "compiler/support/library_lock.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/module.hpp"

namespace epic::sbml {
namespace {

std::string_view prefix_of(std::string_view name) { return name.substr(0, std::min(name.find(':') + 1, name.size())); }

Span span_of(const SourcePtr& xml, const pugi::xml_node& node) {
  const auto begin = static_cast<std::size_t>(node.offset_debug());
  return {xml, begin, begin + std::string_view(node.name()).size()};
}

/// Checks the depth and the numbers, and notes the prefixes and namespaces that are used below the root.
struct Survey : pugi::xml_tree_walker {
  SourcePtr xml;
  std::set<std::string_view> used;
  Diagnostics faulty_numbers;

  bool for_each(pugi::xml_node& node) override {
    if (static_cast<std::size_t>(depth()) >= limits::nesting) {
      fail(Code::limit, span_of(xml, node),
           fmt::format("this is nested deeper than the limit of {} elements", limits::nesting));
    }
    if (const auto fault = faulty_number_in(node); fault && faulty_numbers.size() < limits::messages)
      faulty_numbers.push_back({Code::bad_sbml, span_of(xml, node), *fault});
    used.insert(prefix_of(node.name()));
    for (const pugi::xml_attribute& attribute : node.attributes())
      used.insert(std::string_view(attribute.name()).starts_with("xmlns") ? attribute.value()
                                                                          : prefix_of(attribute.name()));
    return true;
  }
};

void refuse_packages(const SourcePtr& xml, const pugi::xml_node& root, const Survey& survey) {
  for (const pugi::xml_attribute& attribute : root.attributes()) {
    const std::string prefix(prefix_of(attribute.name()));
    if (attribute.name() != prefix + "required" || prefix.empty()) continue;
    const std::string alias = prefix.substr(0, prefix.size() - 1);
    const std::string_view uri = root.attribute(("xmlns:" + alias).c_str()).value();
    // Flux balance calls itself optional, but its models have no rates.
    const bool is_needed = attribute.as_bool() || uri.find("/fbc/") != std::string_view::npos;
    if (is_needed && (survey.used.contains(prefix) || survey.used.contains(uri)))
      throw Failure({unsupported(span_of(xml, root), fmt::format("models that use the package `{}`", alias))});
  }
}

void screen(const SourcePtr& xml) {
  pugi::xml_document tree;
  const pugi::xml_parse_result parsed = tree.load_buffer(
      xml->text.data(), xml->text.size(), pugi::parse_default | pugi::parse_doctype, pugi::encoding_utf8);
  const pugi::xml_node root = tree.document_element();
  if (const std::string_view name = root.name(); !name.empty() && name.substr(prefix_of(name).size()) != "sbml") {
    fail(Code::bad_sbml, span_of(xml, root), fmt::format("this is not SBML: it starts with <{}>, not <sbml>", name),
         name == "html" ? "a web page was saved in place of the model; download the file itself" : "");
  }
  if (!parsed) {
    const auto at = static_cast<std::size_t>(parsed.offset);
    fail(Code::bad_sbml, {xml, at, at}, fmt::format("this is not well-formed XML ({})", parsed.description()),
         at + 2 >= xml->text.size() ? "the file seems to be cut short" : "");
  }
  for (const pugi::xml_node& node : tree.children()) {
    if (node.type() != pugi::node_doctype) continue;
    fail(Code::bad_sbml, span_of(xml, node), "SBML has no DOCTYPE, and epic reads no entities",
         "remove it, and write each entity's text in its place");
  }
  Survey survey;
  survey.xml = xml;
  pugi::xml_node(root).traverse(survey);
  refuse_packages(xml, root, survey);
  if (!survey.faulty_numbers.empty()) throw Failure(std::move(survey.faulty_numbers));
}

/// The text is UTF-8 by now, whatever its declaration says. Lines keep their numbers.
std::string declared_as_utf8(std::string_view text) {
  const std::size_t first = text.find('<');
  const std::size_t rest = text.substr(first).starts_with("<?xml") ? text.find("?>", first) + 2 : first;
  return R"(<?xml version="1.0" encoding="UTF-8"?>)" +
         std::string(std::ranges::count(text.substr(0, rest), '\n'), '\n') + std::string(text.substr(rest));
}

}  // namespace

Span tag_at(const SourcePtr& xml, const Position& position) {
  const std::string& text = xml->text;
  std::size_t at = 0;
  for (std::size_t line = 1; line < position.line && at < text.size(); ++line)
    at = std::min(text.find('\n', at), text.size()) + 1;
  // libSBML gives the end of the tag.
  const std::size_t end = std::min(at + std::max<std::size_t>(position.column, 1) - 1, text.find('\n', at));
  const std::size_t open = position.line == 0 ? text.find("<sbml") : text.rfind('<', end);
  if (open == std::string::npos) return {xml};
  return {xml, open + 1, std::min(text.find_first_of(" \t\n/>", open + 2), text.size())};
}

Diagnostic unsupported(Span place, std::string_view what) {
  return {Code::beyond_sbml_support, std::move(place), fmt::format("epic does not simulate {}", what),
          "`epic explain E151` says what can be written in their place"};
}

Document read_document(const SourcePtr& xml) {
  screen(xml);
  Document document;
  {
    // Opening the module runs libSBML's registration of its packages, so that is locked too.
    const auto lock = lock_library(UnsafeLibrary::libsbml);
    const auto read = module_function<decltype(epic_read_sbml)>("sbml", "epic_read_sbml", "reading SBML");
    read(declared_as_utf8(xml->text), document);
  }
  Diagnostics errors;
  for (const ReadError& problem : document.problems) {
    const Span place = tag_at(xml, problem.position);
    errors.push_back(problem.is_unsupported ? unsupported(place, problem.message)
                                            : Diagnostic{Code::bad_sbml, place, problem.message});
    if (errors.size() == limits::messages) break;
  }
  if (!errors.empty()) throw Failure(std::move(errors));
  return document;
}

}  // namespace epic::sbml
