// The cells of a worksheet's XML (ECMA-376 part 1, 18.3).
#include "compiler/tables/sheet.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "compiler/tables/calendar.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/package.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr std::uint32_t most_rows = 1 << 20, most_columns = 1 << 14;
/// The serial numbers of about the years 1 and 9999.
constexpr double first_serial = -693'000, last_serial = 2'950'000;
/// Under a format that shows only the time of day, a serial number past this, ten years, is a date all the same.
constexpr double longest_clock = 3653;

std::optional<std::uint32_t> index_from(std::string_view digits) {
  std::uint32_t value = 0;
  const auto [end, fault] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return fault == std::errc{} && end == digits.data() + digits.size() ? std::optional(value) : std::nullopt;
}

/// `B7` or `$B$7`.
std::optional<Address> address_from(std::string_view reference) {
  std::uint32_t column = 0;
  for (; !reference.empty() && !is_digit(reference[0]) && column <= most_columns; reference.remove_prefix(1)) {
    const char letter = reference[0];
    if (letter == '$') continue;
    if ((letter < 'A' || letter > 'Z') && (letter < 'a' || letter > 'z')) return std::nullopt;
    column = column * 26 + (letter - (letter < 'a' ? 'A' : 'a') + 1);
  }
  const std::uint32_t row = index_from(reference).value_or(0);
  if (column == 0 || column > most_columns || row == 0 || row > most_rows) return std::nullopt;
  return Address{row - 1, column - 1};
}

class SheetReader {
 public:
  explicit SheetReader(Book& book) : book_(book) {}

  Sheet read(XmlNode root) {
    const XmlNode rows = child(root, "sheetData");
    if (!rows) book_.archive.refuse_as_damaged();
    needs_calculation_ = book_.needs_calculation || child(root, "sheetCalcPr").attribute("fullCalcOnLoad").as_bool();
    std::uint32_t next_row = 0;
    for (const XmlNode row : children(rows, "row")) {
      book_.context.check_stop();
      const std::uint32_t number = row_number(row, next_row);
      const std::size_t before = sheet_.cells.size();
      read_row(row, number);
      if (sheet_.cells.size() > before && row.attribute("hidden").as_bool()) ++sheet_.hidden_rows;
      next_row = number + 1;
    }
    for (const XmlNode range : children(child(root, "mergeCells"), "mergeCell"))
      sheet_.merged.push_back(range_of(range));
    settle_zeros();
    return std::move(sheet_);
  }

 private:
  [[nodiscard]] Address address(std::string_view reference) const {
    const std::optional<Address> at = address_from(reference);
    if (!at) book_.archive.refuse_as_damaged();
    return *at;
  }

  [[nodiscard]] CellRange range_of(XmlNode node) const {
    const std::string_view text = node.attribute("ref").value();
    const Address a = address(text.substr(0, text.find(':'))), b = address(text.substr(text.find(':') + 1));
    return {{std::min(a.row, b.row), std::min(a.column, b.column)},
            {std::max(a.row, b.row), std::max(a.column, b.column)}};
  }

  /// Rows and cells need not give their addresses.
  [[nodiscard]] std::uint32_t row_number(XmlNode row, std::uint32_t next_row) const {
    std::uint32_t number = next_row;
    if (const pugi::xml_attribute own = row.attribute("r")) {
      number = index_from(own.value()).value_or(0) - 1;
    } else if (const pugi::xml_attribute of_cell = child(row, "c").attribute("r")) {
      number = address(of_cell.value()).row;
    }
    if (number < next_row || number >= most_rows) book_.archive.refuse_as_damaged();
    return number;
  }

  void read_row(XmlNode row, std::uint32_t number) {
    std::uint32_t next_column = 0;
    for (const XmlNode node : children(row, "c")) {
      const pugi::xml_attribute reference = node.attribute("r");
      SheetCell cell{reference ? address(reference.value()) : Address{number, next_column}};
      if (cell.at.row != number || cell.at.column < next_column || cell.at.column >= most_columns) {
        book_.archive.refuse_as_damaged();
      }
      next_column = cell.at.column + 1;
      read_value(node, cell);
      read_formula(node, cell);
      if (!cell.is_text || !cell.text.empty()) sheet_.cells.push_back(cell);
    }
  }

  std::string_view keep(std::string_view text) {
    text = trimmed(text);
    return text.empty() ? std::string_view() : sheet_.texts.emplace_back(text);
  }

  void read_value(XmlNode node, SheetCell& cell) {
    const std::string_view type = node.attribute("t").as_string("n");
    const XmlNode stored = child(node, "v");
    const std::string_view value = trimmed(stored.child_value());
    if (type == "n") {
      if (const std::optional<double> number = parse_number(value, DecimalMark::point)) {
        set_number(cell, *number, format_of(node).shows(*number));
        return;
      }
    }
    if (type == "d" && set_iso_date(cell, value, format_of(node))) return;
    cell.is_text = true;
    if (const XmlNode inline_string = child(node, "is")) {
      cell.text = keep(string_text(inline_string));
    } else if (type == "s" && !value.empty()) {
      const std::optional<std::uint32_t> index = index_from(value);
      if (!index || *index >= book_.strings.size()) book_.archive.refuse_as_damaged();
      cell.text = book_.strings[*index];
    } else if (type == "b" && !value.empty()) {
      cell.text = stored.text().as_bool() ? "TRUE" : "FALSE";
    } else {
      cell.text = keep(element_text(stored));
    }
  }

  [[nodiscard]] const NumberFormat& format_of(XmlNode node) const {
    const std::size_t style = node.attribute("s").as_uint();
    return style < book_.styles.size() ? book_.formats[book_.styles[style]] : general_;
  }

  void set_number(SheetCell& cell, double serial, Shown shown) const {
    cell.number = serial;
    if (shown == Shown::number || serial < first_serial || serial > last_serial) return;
    const bool within_a_day = serial >= 0 && serial < 1 && !(book_.from_1904 && serial == 0 && shown != Shown::clock);
    if (shown == Shown::duration || within_a_day || (shown == Shown::clock && serial < longest_clock)) {
      cell.shown = Shown::duration;
      return;
    }
    cell.shown = shown == Shown::clock ? Shown::day : shown;
    // Programs that can write dates before 1900 count them back from 1899-12-30, with no false leap day.
    const double days = std::floor(serial);
    cell.number = day_of_serial(days, book_.from_1904) - (days < 0 && !book_.from_1904 ? 1 : 0) + (serial - days);
  }

  /// `2020-03-09`, `2020-03-09T18:00:00` or `18:00:00`, as Strict files have them. Returns false for any other text.
  bool set_iso_date(SheetCell& cell, std::string_view text, const NumberFormat& format) const {
    std::optional<int> day;
    if (constexpr std::size_t size = 10; text.size() >= size && text[4] == '-' && text[7] == '-') {
      const auto part = [&](std::size_t at, std::size_t digits) {
        return static_cast<int>(index_from(text.substr(at, digits)).value_or(0));
      };
      day = day_number(part(0, 4), part(5, 2), part(8, 2));
      if (!day) return false;
      text.remove_prefix(size);
    }
    if (text.starts_with('T')) text.remove_prefix(1);
    const std::optional<double> clock = day && (text.empty() || text == "Z") ? 0 : parse_clock(text);
    if (!clock) return false;
    const double since_epoch = day ? *day - day_of_serial(0, book_.from_1904) : 0;
    const Shown shown = format.shows(since_epoch + *clock);
    if (!day || ((shown == Shown::clock || shown == Shown::duration) && std::abs(since_epoch) < longest_clock)) {
      cell.number = std::max(since_epoch, 0.0) + *clock;
      cell.shown = Shown::duration;
    } else {
      cell.number = *day + *clock;
      cell.shown = shown == Shown::month || shown == Shown::year || shown == Shown::day_or_month ? shown : Shown::day;
    }
    return true;
  }

  void read_formula(XmlNode node, SheetCell& cell) {
    const XmlNode formula = child(node, "f");
    // Only the first cell of an array formula says that it is one.
    if (needs_calculation_ && std::string_view(formula.attribute("t").value()) == "array") {
      const CellRange range = formula.attribute("ref") ? range_of(formula) : CellRange{cell.at, cell.at};
      book_.spend(range.last.column - range.first.column + 1);
      for (std::uint32_t c = range.first.column; c <= range.last.column; ++c)
        columns_[c].array_end = range.last.row + 1;
    }
    const auto column = columns_.find(cell.at.column);
    if (!formula && (column == columns_.end() || cell.at.row >= column->second.array_end)) return;
    const bool empty = cell.is_text && cell.text.empty();
    // A formula may well give the empty string, but one that gives nothing at all must not pass for an empty cell.
    const bool unsaved = empty && std::string_view(node.attribute("t").value()) != "str";
    const bool zero = std::string_view(node.attribute("t").value()) != "b" &&
                      parse_number(trimmed(child(node, "v").child_value()), DecimalMark::point) == 0;
    if (unsaved || (needs_calculation_ && zero)) {
      cell = {.at = cell.at,
              .text = keep(element_text(formula)),
              .formula = unsaved ? Cell::Formula::placeholder : Cell::Formula::doubtful_zero};
    } else if (needs_calculation_ && !empty) {
      columns_[cell.at.column].has_results = true;
    }
  }

  /// Writers that cannot calculate store 0. Where others in its column have results, a 0 is more likely one too.
  void settle_zeros() {
    for (SheetCell& cell : sheet_.cells) {
      if (cell.formula == Cell::Formula::doubtful_zero && !columns_[cell.at.column].has_results) {
        cell.formula = Cell::Formula::placeholder;
      }
    }
  }

  struct ColumnFormulas {
    std::uint32_t array_end = 0;
    bool has_results = false;
  };

  Book& book_;
  const NumberFormat general_ = {};
  bool needs_calculation_ = false;
  std::map<std::uint32_t, ColumnFormulas> columns_;
  Sheet sheet_;
};

}  // namespace

void Book::spend(std::size_t items, std::size_t bytes) {
  items_spent += items;
  bytes_spent += bytes;
  if (items_spent > most_workbook_items || bytes_spent > limits::table_bytes) archive.refuse_as_too_large();
}

Sheet read_sheet(Book& book, const std::string& part) {
  return SheetReader(book).read(Part(book.archive, part).root());
}

}  // namespace epic::tables
