#include "compiler/tables/package.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <new>

#include "compiler/support/encoding.hpp"
#include "compiler/support/wording.hpp"

namespace epic::tables {
namespace {

constexpr std::size_t escape_size = std::string_view("_x0020_").size();

std::optional<char32_t> escape_at(std::string_view text, std::size_t at) {
  if (text.size() - at < escape_size || !text.substr(at).starts_with("_x") || text[at + escape_size - 1] != '_') {
    return std::nullopt;
  }
  const char* end = text.data() + at + escape_size - 1;
  unsigned unit = 0;
  if (std::from_chars(text.data() + at + 2, end, unit, 16).ptr != end) return std::nullopt;
  return unit;
}

}  // namespace

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

std::vector<XmlNode> children(XmlNode parent, std::string_view name) {
  std::vector<XmlNode> found;
  for (const XmlNode node : parent.children()) {
    if (local_name(node.name()) == name) found.push_back(node);
  }
  return found;
}

XmlNode child(XmlNode parent, std::string_view name) {
  return parent.find_child([&](XmlNode node) { return local_name(node.name()) == name; });
}

std::string unescaped(std::string_view text) {
  static_assert(sizeof(wchar_t) == sizeof(char32_t));
  const auto is_surrogate = [](char32_t unit, char32_t first) { return unit >= first && unit < first + 0x400; };
  std::string plain;
  for (std::size_t at = 0; at < text.size();) {
    const std::optional<char32_t> unit = text[at] == '_' ? escape_at(text, at) : std::nullopt;
    if (!unit) {
      plain += text[at++];
      continue;
    }
    at += escape_size;
    char32_t code = *unit;
    if (const char32_t low = escape_at(text, at).value_or(0); is_surrogate(code, 0xD800) && is_surrogate(low, 0xDC00)) {
      code = 0x10000 + ((code - 0xD800) << 10U) + (low - 0xDC00);
      at += escape_size;
    } else if (code == 0 || is_surrogate(code, 0xD800) || is_surrogate(code, 0xDC00)) {
      code = U'\uFFFD';
    }
    plain += pugi::as_utf8(std::wstring(1, static_cast<wchar_t>(code)));
  }
  if (plain.find('\r') != std::string::npos) normalise_line_ends(plain);
  return printable(plain);
}

std::string element_text(XmlNode element) {
  std::string text;
  for (const XmlNode piece : element.children()) text += piece.value();
  return unescaped(text);
}

std::string string_text(XmlNode item) {
  std::string text = element_text(child(item, "t"));
  for (const XmlNode run : children(item, "r")) text += element_text(child(run, "t"));
  return text;
}

Part::Part(Archive& archive, const std::string& name) : bytes_(archive.unpack(name).value_or("")) {
  const std::size_t items = std::ranges::count_if(bytes_, [](char c) { return c == '<' || c == '='; });
  if (items > most_workbook_items) archive.refuse_as_too_large();
  if (bytes_.empty()) return;
  const pugi::xml_parse_result result =
      document_.load_buffer_inplace(bytes_.data(), bytes_.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) archive.refuse_as_damaged();
}

std::map<std::string, Relationship> relationships_of(Archive& archive, const std::string& part) {
  const std::filesystem::path source = "/" + part;
  const Part links(archive, (source.parent_path() / "_rels" / source.filename()).string() + ".rels");
  std::map<std::string, Relationship> found;
  for (const XmlNode link : children(links.root(), "Relationship")) {
    if (std::string_view(link.attribute("TargetMode").value()) == "External") continue;
    std::string target = link.attribute("Target").value();
    std::ranges::replace(target, '\\', '/');
    const std::string_view type = link.attribute("Type").value();
    // An absolute target replaces the folder.
    found[link.attribute("Id").value()] = {std::string(type.substr(type.rfind('/') + 1)),
                                           (source.parent_path() / target).lexically_normal().relative_path().string()};
  }
  return found;
}

}  // namespace epic::tables
