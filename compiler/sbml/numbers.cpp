#include "compiler/sbml/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <pugixml.hpp>
#include <string_view>
#include <vector>

#include "compiler/support/wording.hpp"

namespace epic::sbml {
namespace {

std::string_view local_name(const pugi::xml_node& node) {
  const std::string_view name = node.name();
  return name.substr(name.find(':') + 1);
}

std::string_view without_spaces(std::string_view text) {
  constexpr std::string_view spaces = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
  return text.substr(0, text.find_last_not_of(spaces) + 1);
}

/// These take what they name off the front of the text, and say whether it was there.
bool take_one(std::string_view& text, std::string_view choices) {
  const bool is_there = !text.empty() && choices.find(text[0]) != std::string_view::npos;
  text.remove_prefix(is_there ? 1 : 0);
  return is_there;
}

bool take_digits(std::string_view& text, std::string_view digits = "0123456789") {
  const std::size_t count = std::min(text.find_first_not_of(digits), text.size());
  text.remove_prefix(count);
  return count > 0;
}

/// Some tools write `2.0`.
bool is_integer_text(std::string_view text) {
  take_one(text, "+-");
  if (!take_digits(text)) return false;
  if (take_one(text, ".")) take_digits(text, "0");
  return text.empty();
}

bool is_real_text(std::string_view text) {
  take_one(text, "+-");
  const bool has_whole_part = take_digits(text), has_fraction = take_one(text, ".") && take_digits(text);
  if (!has_whole_part && !has_fraction) return false;
  if (!take_one(text, "eE")) return text.empty();
  take_one(text, "+-");
  return take_digits(text) && text.empty();
}

std::optional<std::string> fault_of_part(std::string_view text, bool is_whole) {
  constexpr std::size_t longest_quoted = 40;
  text = without_spaces(text);
  if (is_whole ? is_integer_text(text) : is_real_text(text)) return std::nullopt;
  const char* wanted = is_whole ? "a whole number" : "a number";
  if (text.empty()) return fmt::format("{} is missing in this <cn>", wanted);
  if (text.size() > longest_quoted) return fmt::format("the text of this <cn> is not {}", wanted);
  return fmt::format("`{}` in this <cn> is not {}", printable(text), wanted);
}

std::optional<std::string> fault_of_cn(const pugi::xml_node& cn) {
  std::vector<std::string> parts(1);
  for (const pugi::xml_node& child : cn.children()) {
    if (child.type() != pugi::node_element) {
      parts.back() += child.value();
    } else if (local_name(child) == "sep") {
      parts.emplace_back();
    } else {
      return fmt::format("a <cn> holds a number, not <{}>", child.name());
    }
  }
  if (without_spaces(cn.attribute("base").as_string("10")) != "10") return "SBML writes every <cn> in base 10";
  const std::string_view type = without_spaces(cn.attribute("type").as_string("real"));
  const bool is_rational = type == "rational", has_two_parts = is_rational || type == "e-notation";
  if (parts.size() != (has_two_parts ? 2 : 1)) {
    return fmt::format("a <cn> of type `{}` holds {}", printable(type),
                       has_two_parts ? "two numbers with one <sep/> between them" : "one number and no <sep/>");
  }
  if (auto fault = fault_of_part(parts[0], is_rational || type == "integer"); fault || !has_two_parts) return fault;
  if (auto fault = fault_of_part(parts[1], true)) return fault;
  if (is_rational && parts[1].find_first_of("123456789") == std::string::npos)
    return "the denominator of this <cn> is zero";
  return std::nullopt;
}

/// Tools keep mathematics of their own there, which bears on no result.
bool is_in_prose(pugi::xml_node node) {
  for (; !node.empty(); node = node.parent()) {
    if (local_name(node) == "annotation" || local_name(node) == "annotation-xml" || local_name(node) == "notes")
      return true;
  }
  return false;
}

}  // namespace

std::optional<std::string> faulty_number_in(const pugi::xml_node& element) {
  std::optional<std::string> fault;
  if (local_name(element) == "cn") fault = fault_of_cn(element);
  // libSBML refuses any other text in a numeric attribute, and other empty ones get a message as missing values.
  for (const char* name : {"stoichiometry", "denominator"}) {
    if (local_name(element) == "speciesReference" && without_spaces(element.attribute(name).as_string("1")).empty())
      fault = fmt::format("`{}` is empty, but must be a number", name);
  }
  return fault && !is_in_prose(element) ? fault : std::nullopt;
}

}  // namespace epic::sbml
