// The XML parts of a workbook, and the relationships that lead from one to another (ECMA-376 part 2).
#pragma once

#include <map>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/support/limits.hpp"
#include "compiler/tables/archive.hpp"

namespace epic::tables {

using XmlNode = pugi::xml_node;

/// Elements and attributes, or cells. Each takes tens of bytes in memory, however few it takes in the file.
constexpr std::size_t most_workbook_items = limits::table_bytes / 24;

/// Namespaces are ignored: writers differ in their prefixes, and Strict files in the namespaces themselves.
std::string_view local_name(std::string_view name);
std::vector<XmlNode> children(XmlNode parent, std::string_view name);
XmlNode child(XmlNode parent, std::string_view name);

/// With each `_xHHHH_` replaced by the UTF-16 unit that it stands for, and fit to print on one line.
std::string unescaped(std::string_view text);

/// All the character data of an element, unescaped.
std::string element_text(XmlNode element);

/// A string's text, which is in runs where its formatting changes. Phonetic guides are no part of it.
std::string string_text(XmlNode item);

/// One XML member of the archive. A member that is not there has no children.
class Part {
 public:
  Part(Archive& archive, const std::string& name);
  [[nodiscard]] XmlNode root() const { return document_.document_element(); }

 private:
  std::string bytes_;
  pugi::xml_document document_;
};

struct Relationship {
  /// The last word of its URI, such as `worksheet`, which is the same in Strict and Transitional files.
  std::string type;
  /// The name of a member of the archive.
  std::string target;
};

/// Those of a part, by their ids. The empty name stands for the package itself.
std::map<std::string, Relationship> relationships_of(Archive& archive, const std::string& part);

}  // namespace epic::tables
