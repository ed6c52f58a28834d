#include "compiler/tables/table.hpp"

#include <algorithm>
#include <numeric>

#include "compiler/support/files.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

bool is_beyond_ascii(char c) { return static_cast<unsigned char>(c) >= 0x80; }

Grid read_grid(const Request& request, const Context& context) {
  const std::string name = request.path.string();
  const std::string bytes = read_file(context, request.path, limits::table_bytes, request.wanted_at);
  const auto refuse = [&](std::string_view what, std::string help) {
    fail(Code::malformed_table, request.wanted_at, fmt::format("`{}` is {}", name, what), std::move(help));
  };
  if (bytes.starts_with("PK\x03\x04")) return read_workbook(request, bytes, context);
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    refuse("an .xls workbook, or one with a password", "save it as .xlsx without a password, or as CSV");
  }
  if (bytes.starts_with("\x1F\x8B")) refuse("compressed", "unpack it with `gunzip`");
  const SourcePtr source = decode_source(name, bytes, request.wanted_at);
  const std::string start = folded(std::string_view(source->text).substr(0, 40));
  if (start.starts_with("<!doctype") || start.starts_with("<html") || start.starts_with("<?xml")) {
    refuse("a web page or XML, not a table", "download the raw file, or save the table as CSV");
  }
  if (start.starts_with('{') || start.starts_with("[{") || start.starts_with("[ {")) {
    refuse("JSON, not a table", "convert it to CSV");
  }
  Grid grid = split_text(source, request.decimal, context);
  // Decoding Windows-1252 lengthens every letter outside ASCII; UTF-16, which may too, is full of zero bytes.
  grid.from_code_page = bytes.find('\0') == std::string::npos && std::ranges::count_if(source->text, is_beyond_ascii) >
                                                                     std::ranges::count_if(bytes, is_beyond_ascii);
  return grid;
}

}  // namespace

std::string Table::label(const Cell& cell) const {
  const std::string_view raw = text(cell);
  if (cell.form != Cell::Form::quoted) return std::string(raw);
  std::string single;
  for (std::size_t i = 0; i < raw.size(); i += raw[i] == '"' ? 2 : 1) single += raw[i];
  return single;
}

bool Table::is_garbled(const Cell& cell) const {
  // Western words do not have four accented letters in a row, nor a symbol after `Ã`, as misread UTF-8 does.
  constexpr std::size_t four_letters = 8;
  std::size_t run = 0;
  for (const char c : from_code_page ? text(cell) : "") {
    run = is_beyond_ascii(c) ? run + 1 : 0;
    if (run == four_letters) return true;
  }
  return from_code_page && text(cell).find("Ã\xC2") != std::string_view::npos;
}

Span Table::heading(std::size_t column) const { return place(header.empty() ? cells[column] : header[column]); }

Span Table::whole() const { return request.wanted_at.source ? request.wanted_at : heading(0).to(heading(width() - 1)); }

std::size_t Table::find_column(const std::string& name) const {
  for (const bool exact : {true, false}) {
    const std::string key = exact ? name : folded(name);
    std::optional<std::size_t> found;
    for (std::size_t column = 0; column < width(); ++column) {
      if ((exact ? names[column] : folded(names[column])) != key) continue;
      if (found) {
        fail(Code::unknown_column, heading(column),
             fmt::format("columns {} and {} are both named `{}`", *found + 1, column + 1, name), "rename one of them");
      }
      found = column;
    }
    if (found) return *found;
  }
  const std::string choices = fmt::format(
      "{} {}", header.empty() ? "it has no header, so its columns are" : "its columns are", quoted_list(names));
  fail(Code::unknown_column, whole(), fmt::format("`{}` has no column `{}`", source->name, name),
       did_you_mean(name, names, choices));
}

void Table::warn(Span span, std::string message, std::string help) {
  if (warnings.size() == limits::messages) return;
  warnings.push_back({Code::doubtful_data, std::move(span), std::move(message), std::move(help)});
}

void Table::keep_all_rows() {
  kept.resize(height());
  std::iota(kept.begin(), kept.end(), 0);
}

Table load_table(const Request& request, std::vector<std::string> wanted, const Context& context) {
  for (const auto& [column, value] : request.where) wanted.push_back(column);
  if (request.time_column) wanted.push_back(*request.time_column);
  const DataFrame* frame = find_frame(context, request.path);
  Table table = frame ? table_from_frame(request, *frame, context)
                      : lay_out(request, read_grid(request, context), wanted, context);
  for (const Row cells : {Row(table.header), Row(table.cells)}) {
    const auto garbled = std::ranges::find_if(cells, [&](const Cell& cell) { return table.is_garbled(cell); });
    if (garbled == cells.end()) continue;
    table.warn(table.place(*garbled), "this text is in an encoding other than UTF-8 or Windows-1252",
               "save the file as UTF-8");
    break;
  }
  filter_rows(table);
  return table;
}

}  // namespace epic::tables
