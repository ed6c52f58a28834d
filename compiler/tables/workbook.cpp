// The first sheet of an .xlsx file.
#include <algorithm>
#include <cmath>
#include <map>
#include <pugixml.hpp>

#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/archive.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/grid.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

using Node = pugi::xml_node;

constexpr std::size_t most_rows = 1 << 20;
constexpr std::size_t most_columns = 1 << 14;
/// Elements and attributes, or cells. Each takes tens of bytes in memory, however few it takes in the file.
constexpr std::size_t most_items = limits::table_bytes / 24;

/// Writers differ in the namespace prefixes they use.
std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

std::vector<Node> children(Node parent, std::string_view name) {
  std::vector<Node> found;
  for (const Node node : parent.children()) {
    if (local_name(node.name()) == name) found.push_back(node);
  }
  return found;
}

Node child(Node parent, std::string_view name) {
  return parent.find_child([&](Node node) { return local_name(node.name()) == name; });
}

/// One XML member of the archive. A member that is not there has no children.
class Part {
 public:
  Part(Archive& archive, const std::string& name) : bytes_(archive.unpack(name).value_or("")) {
    const std::size_t items = std::ranges::count_if(bytes_, [](char c) { return c == '<' || c == '='; });
    if (items > most_items) archive.refuse_as_too_large();
    const unsigned options = pugi::parse_default | pugi::parse_ws_pcdata_single;
    if (!bytes_.empty() && !document_.load_buffer_inplace(bytes_.data(), bytes_.size(), options)) {
      archive.refuse_as_damaged();
    }
  }
  [[nodiscard]] Node root() const { return document_.document_element(); }

 private:
  std::string bytes_;
  pugi::xml_document document_;
};

/// A string's text, which is in runs where its formatting changes.
std::string string_text(Node item) {
  std::string text = child(item, "t").child_value();
  for (const Node run : children(item, "r")) text += child(run, "t").child_value();
  for (std::size_t at = 0; (at = text.find("_x000D_", at)) != std::string::npos;) text.replace(at, 7, 7, ' ');
  return text;
}

bool is_date_format(std::string_view code) {
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || code[i] == '[') {
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (std::string_view("ymdhYMDH").find(code[i]) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

/// For each cell style, whether it shows its number as a date.
std::vector<bool> date_styles(Node styles) {
  std::map<int, bool> custom;
  for (const Node format : children(child(styles, "numFmts"), "numFmt")) {
    custom[format.attribute("numFmtId").as_int()] = is_date_format(format.attribute("formatCode").value());
  }
  std::vector<bool> dated;
  for (const Node style : children(child(styles, "cellXfs"), "xf")) {
    const int id = style.attribute("numFmtId").as_int();
    const bool built_in = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
    dated.push_back(custom.contains(id) ? custom[id] : built_in);
  }
  return dated;
}

/// From 0 for `A7`.
std::size_t column_of(std::string_view reference) {
  std::size_t column = 0;
  for (const char letter : reference.substr(0, 4)) {
    if (letter < 'A' || letter > 'Z') break;
    column = column * 26 + (letter - 'A' + 1);
  }
  return column - 1;
}

class SheetReader {
 public:
  SheetReader(const Request& request, std::string_view bytes, const Context& context)
      : request_(request), context_(context), archive_(request, bytes, context) {}

  Grid read() {
    const Part sheet(archive_, open_workbook());
    const Node rows = child(sheet.root(), "sheetData");
    if (!rows) archive_.refuse_as_damaged();
    std::size_t line = 1;
    for (const Node row : children(rows, "row")) {
      context_.check_stop();
      const std::size_t number = row.attribute("r").as_ullong(line);
      if (number < line || number > most_rows) archive_.refuse_as_damaged();
      text_.append(number - line, '\n');
      add_row(row);
      line = number + 1;
    }
    grid_.separator = '\t';
    grid_.from_workbook = true;
    grid_.source = make_source(request_.path.string(), std::move(text_));
    return std::move(grid_);
  }

 private:
  /// Loads the strings and styles that cells refer to, and returns the name of the sheet's member.
  std::string open_workbook() {
    const Part workbook(archive_, "xl/workbook.xml");
    const Node sheet = child(workbook.root(), "sheets").find_child([](Node node) {
      return local_name(node.name()) == "sheet" &&
             std::string_view(node.attribute("state").as_string("visible")) == "visible";
    });
    if (!sheet) archive_.refuse_as_damaged();
    grid_.description = fmt::format("The sheet is `{}`.", sheet.attribute("name").value());
    from_1904_ = child(workbook.root(), "workbookPr").attribute("date1904").as_bool();
    const std::string_view sheet_id =
        sheet.find_attribute([](pugi::xml_attribute a) { return local_name(a.name()) == "id"; }).value();

    std::string sheet_name = "xl/worksheets/sheet1.xml";
    std::string strings_name = "xl/sharedStrings.xml";
    std::string styles_name = "xl/styles.xml";
    const Part links(archive_, "xl/_rels/workbook.xml.rels");
    for (const Node link : children(links.root(), "Relationship")) {
      const std::string target = link.attribute("Target").value();
      const std::string name = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      const std::string_view type = link.attribute("Type").value();
      if (link.attribute("Id").value() == sheet_id) sheet_name = name;
      if (type.ends_with("/sharedStrings")) strings_name = name;
      if (type.ends_with("/styles")) styles_name = name;
    }
    const Part strings(archive_, strings_name);
    for (const Node item : children(strings.root(), "si")) strings_.emplace_back(trimmed(printable(string_text(item))));
    date_styles_ = date_styles(Part(archive_, styles_name).root());
    return sheet_name;
  }

  void add_row(Node row) {
    const std::size_t first = grid_.cells.size();
    std::size_t next_column = 0;
    for (const Node cell : children(row, "c")) {
      const pugi::xml_attribute reference = cell.attribute("r");
      const std::size_t column = reference ? column_of(reference.value()) : next_column;
      if (column < next_column || column >= most_columns) archive_.refuse_as_damaged();
      next_column = column + 1;
      Cell::Form form = Cell::Form::bare;
      const std::string text = printable(cell_text(cell, form));
      if (trimmed(text).empty()) continue;
      while (grid_.cells.size() < first + column) add_cell("", Cell::Form::bare);
      add_cell(trimmed(text), form);
    }
    if (grid_.cells.size() > first) {
      grid_.row_ends.push_back(grid_.cells.size());
      text_.pop_back();
    }
    text_ += '\n';
  }

  void add_cell(std::string_view text, Cell::Form form) {
    if (text_.size() + text.size() > limits::table_bytes || grid_.cells.size() > most_items)
      archive_.refuse_as_too_large();
    const auto begin = static_cast<std::uint32_t>(text_.size());
    text_ += text;
    grid_.cells.push_back({begin, static_cast<std::uint32_t>(text_.size()), form});
    text_ += '\t';
  }

  std::string cell_text(Node cell, Cell::Form& form) const {
    const std::string_view type = cell.attribute("t").as_string("n");
    const pugi::xml_text value = child(cell, "v").text();
    if (type == "inlineStr") return string_text(child(cell, "is"));
    if (value.empty()) {
      // A formula that no spreadsheet has worked out yet must not pass for an empty cell.
      const Node formula = child(cell, "f");
      return formula && type != "str" ? fmt::format("={}", formula.child_value()) : "";
    }
    if (type == "s") {
      if (value.as_ullong() >= strings_.size()) archive_.refuse_as_damaged();
      return strings_[value.as_ullong()];
    }
    if (type == "b") return value.as_bool() ? "TRUE" : "FALSE";
    const std::optional<double> number = type == "n" ? parse_number(value.get(), DecimalMark::point) : std::nullopt;
    if (!number) return value.get();
    const std::size_t style = cell.attribute("s").as_uint();
    constexpr double year_9999 = 2'950'000;
    if (style < date_styles_.size() && date_styles_[style] && *number >= 0 && *number < year_9999)
      return date_text(*number);
    form = Cell::Form::stored_number;
    return exact_number(*number);
  }

  /// A serial number under one day is a time of day alone.
  [[nodiscard]] std::string date_text(double serial) const {
    const long long seconds = std::llround(serial * seconds_in_day), days = seconds / seconds_in_day;
    if (days == 0) return iso_time(seconds);
    return iso_date_time(std::llround(day_of_serial(static_cast<double>(days), from_1904_)) * seconds_in_day +
                         seconds % seconds_in_day);
  }

  const Request& request_;
  const Context& context_;
  Archive archive_;
  std::vector<std::string> strings_;
  std::vector<bool> date_styles_;
  bool from_1904_ = false;
  std::string text_;
  Grid grid_;
};

}  // namespace

Grid read_workbook(const Request& request, std::string_view bytes, const Context& context) {
  return SheetReader(request, bytes, context).read();
}

}  // namespace epic::tables
