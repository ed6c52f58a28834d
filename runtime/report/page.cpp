#include "runtime/report/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"

namespace epic::report {
namespace {

/// Continues a line that is already `indent` wide, and starts further ones at that column.
std::string wrapped(const std::string& text, std::size_t indent, std::size_t width) {
  std::string out;
  std::size_t column = indent;
  for (std::size_t start = 0; start < text.size();) {
    std::size_t end = std::min(text.find(' ', start), text.size());
    // `S = 990` stays on one line.
    if (text.compare(end, 3, " = ") == 0) end = std::min(text.find(' ', end + 3), text.size());
    const std::string word = text.substr(start, end - start);
    if (start > 0) {
      const bool fits = column + 1 + text_width(word) <= width;
      out += fits ? " " : "\n" + std::string(indent, ' ');
      column = fits ? column + 1 : indent;
    }
    out += word;
    column += text_width(word);
    start = end + 1;
  }
  return out + "\n";
}

std::string aligned(const std::vector<Page::Row>& rows, std::size_t width) {
  std::vector<std::size_t> widths;
  for (const Page::Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i + 1 < row.size(); ++i) widths[i] = std::max(widths[i], text_width(row[i]));
  }
  std::string out;
  for (const Page::Row& row : rows) {
    std::string line = "  ";
    for (std::size_t i = 0; i + 1 < row.size(); ++i)
      line += printable(row[i]) + std::string(widths[i] + 2 - text_width(row[i]), ' ');
    if (row.back().empty()) line.erase(line.find_last_not_of(' ') + 1);
    out += line + wrapped(printable(row.back()), text_width(line), std::max(width, text_width(line) + 30));
  }
  return out;
}

}  // namespace

void Page::row(Row cells) {
  if (blocks.empty() || blocks.back().kind != Block::Kind::table) blocks.push_back({Block::Kind::table});
  blocks.back().rows.push_back(std::move(cells));
}

std::string for_terminal(const Page& page, const Terminal& terminal) {
  const std::size_t width = terminal.width;
  const bool colour = terminal.colour;
  using Kind = Page::Block::Kind;
  std::string out;
  for (const Page::Block& block : page.blocks) {
    const std::string text = printable(block.text);
    if (block.kind == Kind::table) {
      out += aligned(block.rows, width);
    } else if (block.kind == Kind::paragraph) {
      out += "  " + wrapped(text, 2, width);
    } else {
      out += (out.empty() ? "" : "\n") + (colour ? "\x1b[1m" + text + "\x1b[0m" : text) + "\n";
    }
  }
  return out;
}

std::string readable(double value) {
  if (std::isnan(value)) return "undefined";
  if (std::isinf(value)) return value > 0 ? "unbounded" : "-inf";
  if (std::abs(value) < 9999.5 || std::abs(value) >= 1e12) return rounded_number(value);
  std::string digits = fmt::format("{:.0f}", std::abs(value));
  for (auto at = static_cast<std::ptrdiff_t>(digits.size()) - 3; at > 0; at -= 3)
    digits.insert(static_cast<std::size_t>(at), ",");
  return (value < 0 ? "-" : "") + digits;
}

std::string percentage(double share) { return rounded_number(100 * share, share > 0.999 && share < 1 ? 5 : 3) + "%"; }

}  // namespace epic::report
