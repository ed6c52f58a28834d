#include "compiler/tables/number_reader.hpp"

#include <cmath>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/tables/headings.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {

double NumberReader::number_or_missing(std::size_t row, std::size_t column) {
  table_.context->check_stop();
  const std::string_view text = table_.text(row, column);
  if (is_missing(text)) return std::nan("");
  check_origin(row, column);
  const std::optional<double> with_point = parse_number(text, DecimalMark::point);
  if (with_point && (all_digits(text) || table_.at(row, column).form == Cell::Form::stored_number)) return *with_point;
  const std::optional<double> with_comma = parse_number(text, DecimalMark::comma);
  const auto refuse = [&](std::string_view detail, std::string help) {
    const std::string where = table_.header.empty() ? "" : fmt::format(" in column `{}`", table_.names[column]);
    fail(Code::bad_cell, table_.place(row, column), fmt::format("`{}`{} is not a number{}", text, where, detail),
         std::move(help));
  };
  if (!with_point && !with_comma) refuse("", "correct it, or write `NA` if the value is unknown");
  if (with_point == with_comma) return *with_point;

  std::optional<DecimalMark> mark = mark_of_column(column);
  if (!mark) mark = resolve_ambiguity(row, column, *with_point, *with_comma);
  const bool comma = mark == DecimalMark::comma;
  if (!(comma ? with_comma : with_point)) {
    refuse(comma ? " with a decimal comma" : " with a decimal point",
           table_.request.decimal ? "check the `decimal` option" : "write the whole column with one decimal mark");
  }
  if (comma && !std::exchange(noted_comma_, true)) table_.notes.emplace_back("The decimal mark is a comma.");
  return comma ? *with_comma : *with_point;
}

void NumberReader::check_origin(std::size_t row, std::size_t column) {
  const Cell& cell = table_.at(row, column);
  table_.refuse_placeholder(cell);
  const bool doubtful = cell.formula == Cell::Formula::doubtful_zero;
  if ((!doubtful && cell.copy == Cell::Copy::none) || !origin_checked_.emplace(column, doubtful).second) return;
  if (doubtful) {
    table_.warn(table_.place(cell), "this 0 may only stand in for a formula: the workbook asks to be recalculated",
                "open the workbook in a spreadsheet, recalculate it and save it");
  } else if (time_word(table_.names[column]) == TimeWord::none) {
    table_.warn(table_.place(cell),
                fmt::format("`{}` is in merged cells, and each of them is given all of it", table_.text(cell)),
                "if it is their total, unmerge the cells and share it out");
  }
}

double NumberReader::number(std::size_t row, std::size_t column) {
  const double value = number_or_missing(row, column);
  if (std::isnan(value)) {
    const std::string_view text = table_.text(row, column);
    fail(Code::bad_cell, table_.place(row, column),
         text.empty() ? "this cell is empty, but a number is needed"
                      : fmt::format("this cell is `{}`, but a number is needed", text),
         "a vector or matrix can have no gaps");
  }
  return value;
}

const NumberReader::Evidence& NumberReader::evidence(std::size_t column) {
  if (evidence_[column]) return *evidence_[column];
  Evidence& found = evidence_[column].emplace(Evidence{});
  for (std::size_t row = 0; row < table_.height(); ++row) {
    table_.context->check_stop();
    const std::string_view text = table_.text(row, column);
    if (all_digits(text) || is_missing(text) || table_.at(row, column).form == Cell::Form::stored_number) continue;
    const bool point = parse_number(text, DecimalMark::point).has_value();
    const bool comma = parse_number(text, DecimalMark::comma).has_value();
    if (point != comma) ++(point ? found.point : found.comma);
    // The first row may hold units, and the last a total.
    if (!point && !comma && row > 0 && row + 1 < table_.height()) found.has_text = true;
  }
  return found;
}

const NumberReader::Evidence& NumberReader::evidence_of_file() {
  if (evidence_of_file_) return *evidence_of_file_;
  Evidence& sum = evidence_of_file_.emplace(Evidence{});
  for (std::size_t column = 0; column < table_.width(); ++column) {
    const Evidence& found = evidence(column);
    if (found.has_text) continue;
    sum.point += found.point;
    sum.comma += found.comma;
  }
  return sum;
}

std::optional<DecimalMark> NumberReader::mark_of_column(std::size_t column) {
  if (table_.request.decimal) return table_.request.decimal;
  const Evidence& found = evidence(column);
  if (found.point + found.comma == 0) return std::nullopt;
  return found.comma > found.point ? DecimalMark::comma : DecimalMark::point;
}

DecimalMark NumberReader::resolve_ambiguity(std::size_t row, std::size_t column, double with_point, double with_comma) {
  const Evidence& file = evidence_of_file();
  if ((file.point == 0) != (file.comma == 0)) return file.point > 0 ? DecimalMark::point : DecimalMark::comma;
  const std::string_view text = table_.text(row, column);
  const bool has_comma = text.find(',') != std::string_view::npos;
  const bool point_is_usual =
      table_.separator == ',' || (!has_comma && (table_.separator == ' ' || table_.separator == '\n'));
  if (!point_is_usual || file.comma > 0) {
    fail(Code::ambiguous_number, table_.place(row, column),
         fmt::format("`{}` could be {} or {}, and no other cell shows the decimal mark", text, exact_number(with_point),
                     exact_number(with_comma)),
         fmt::format("add {} for {} or {} for {}", table_.option("decimal", "point"), exact_number(with_point),
                     table_.option("decimal", "comma"), exact_number(with_comma)));
  }
  // Programs that write `1.200` for 1.2 also write `15.000` for 15, so a bare whole number nearby casts doubt.
  if (!warned_[column] && (has_comma || text.ends_with('0'))) {
    warned_[column] = true;
    bool doubtful = has_comma;
    for (std::size_t other = 0; other < table_.height(); ++other)
      doubtful = doubtful || all_digits(table_.text(other, column));
    if (doubtful) {
      table_.warn(table_.place(row, column), fmt::format("`{}` is read as {}", text, exact_number(with_point)),
                  fmt::format("add {} to confirm, or {} if it is {}", table_.option("decimal", "point"),
                              table_.option("decimal", "comma"), exact_number(with_comma)));
    }
  }
  return DecimalMark::point;
}

}  // namespace epic::tables
