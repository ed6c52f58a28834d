// Text files: finding the separator, and cutting at it.
#include <algorithm>

#include "compiler/support/limits.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/grid.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

/// The separator is chosen from a sample of this many rows, or of fewer if they are long.
constexpr std::size_t sampled_rows = 300, fewest_sampled_rows = 20, sampled_bytes = 30'000;
/// The sample stops here even in mid-row, since it is cut once for each separator.
constexpr std::size_t longest_sample = std::size_t{4} << 20;
/// Enough for a value for each state of the largest model.
constexpr std::size_t most_cells_in_row = limits::states;

/// The start of the first line from `at` on that holds more than blanks and separators, or else the size.
template <class Test>
std::size_t next_filled_line(std::string_view text, std::size_t at, Test is_separator) {
  for (std::size_t line = at; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '\n') {
      line = at + 1;
    } else if (c != ' ' && c != '\t' && !is_separator(c)) {
      return line;
    }
  }
  return text.size();
}

class Splitter {
 public:
  Splitter(const SourcePtr& source, char separator, std::size_t start)
      : grid_{.source = source, .separator = separator}, text_(source->text), at_(start) {}

  Grid split(const Context& context) {
    while (at_ < text_.size()) {
      context.check_stop();
      split_row();
    }
    return std::move(grid_);
  }

  Grid sample() {
    const std::size_t start = at_;
    const bool cut_short = text_.size() - start > longest_sample;
    text_ = text_.substr(0, start + longest_sample);
    while (at_ < text_.size() && grid_.size() < (at_ - start < sampled_bytes ? sampled_rows : fewest_sampled_rows)) {
      split_row();
    }
    if (cut_short && at_ > text_.size() && grid_.size() > 1) {
      grid_.row_ends.pop_back();
      grid_.cells.resize(grid_.row_ends.back());
    }
    return std::move(grid_);
  }

  /// The first opening quote whose cell does not end properly.
  [[nodiscard]] std::optional<std::size_t> stray_quote() const { return stray_quote_; }

 private:
  void split_row() {
    at_ = next_filled_line(text_, at_, [&](char c) { return c == grid_.separator; });
    if (at_ == text_.size()) return;
    const std::size_t first = grid_.cells.size();
    while (true) {
      skip_blanks();
      grid_.cells.push_back(next_cell());
      if (grid_.cells.size() > limits::values) {
        fail(Code::limit, {grid_.source, at_, at_}, fmt::format("the file has more than {} cells", limits::values));
      }
      if (grid_.cells.size() - first > most_cells_in_row) {
        fail(Code::limit, {},
             fmt::format("line {} of `{}` has more than {} cells", Span{grid_.source, at_, at_}.line(),
                         grid_.source->name, most_cells_in_row));
      }
      if (grid_.separator == ' ') skip_blanks();
      if (at_ >= text_.size() || text_[at_] == '\n') break;
      if (grid_.separator != ' ') ++at_;
    }
    ++at_;
    if (std::ranges::all_of(Row(grid_.cells).subspan(first), &Cell::empty)) {
      grid_.cells.resize(first);
    } else {
      grid_.row_ends.push_back(grid_.cells.size());
    }
  }

  void skip_blanks() {
    while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] == '\t' && grid_.separator != '\t'))) ++at_;
  }

  void skip_to_separator() {
    const char also = grid_.separator == ' ' ? '\t' : '\n';
    while (at_ < text_.size() && text_[at_] != grid_.separator && text_[at_] != '\n' && text_[at_] != also) ++at_;
  }

  Cell next_cell() {
    const std::size_t begin = at_;
    // `="007"` is how exports stop a spreadsheet from dropping the zeros.
    const std::size_t quote = text_.substr(begin).starts_with("=\"") ? begin + 1 : begin;
    if (text_.substr(quote).starts_with('"') && !stray_quote_) {
      std::size_t close = text_.find('"', quote + 1);
      while (close != std::string_view::npos && text_.substr(close).starts_with("\"\"")) {
        close = text_.find('"', close + 2);
      }
      if (close != std::string_view::npos) {
        at_ = close + 1;
        skip_to_separator();
        if (trimmed(between(close + 1, at_)).empty()) return cell(between(quote + 1, close), Cell::Form::quoted);
      }
      if (close == std::string_view::npos || between(quote, close).find('\n') != std::string_view::npos) {
        stray_quote_ = quote;
        at_ = begin;
      }
    }
    skip_to_separator();
    return cell(between(begin, at_), Cell::Form::bare);
  }

  [[nodiscard]] std::string_view between(std::size_t begin, std::size_t end) const {
    return text_.substr(begin, end - begin);
  }

  [[nodiscard]] Cell cell(std::string_view range, Cell::Form form) const {
    range = trimmed(range);
    const auto begin = static_cast<std::uint32_t>(range.data() - text_.data());
    return {begin, static_cast<std::uint32_t>(begin + range.size()), form};
  }

  Grid grid_;
  std::string_view text_;
  std::size_t at_;
  std::optional<std::size_t> stray_quote_;
};

/// How well a separator cuts a file. The right one leaves the most text in cells that are numbers or dates.
struct Cut {
  std::size_t value_bytes = 0;
  std::size_t rows_cut = 0;
  auto operator<=>(const Cut&) const = default;
};

Cut judge(const Grid& sample) {
  Cut cut;
  for (std::size_t r = 0; r < sample.size(); ++r) {
    if (sample.row(r).size() < 2) continue;
    ++cut.rows_cut;
    for (const Cell& cell : sample.row(r)) {
      const std::string_view text = cell.in(*sample.source);
      if (is_number(text) || is_date(text)) cut.value_bytes += text.size();
    }
  }
  return cut;
}

/// Spaces also stand inside labels, dates and numbers, so they separate only where every row agrees.
bool is_aligned(const Grid& sample) {
  if (sample.size() == 0) return false;
  const std::size_t width = sample.row(sample.size() - 1).size();
  for (std::size_t r = 0; r < sample.size(); ++r) {
    const Row row = sample.row(r);
    const bool lacks_corner = r == 0 && row.size() > 1 && row.size() + 1 == width;
    if (row.size() != width && !lacks_corner && !row[0].in(*sample.source).starts_with('#')) return false;
  }
  return true;
}

/// Numbers with commas in them, under a heading without one, are a single column.
bool is_one_column(const Grid& lines, std::optional<DecimalMark> decimal) {
  if (lines.size() < 2) return false;
  const auto is_one_number = [&](const Cell& line) { return is_number(line.in(*lines.source)); };
  if (!std::ranges::all_of(Row(lines.cells).subspan(1), is_one_number)) return false;
  if (is_one_number(lines.cells[0])) return decimal == DecimalMark::comma;
  return lines.cells[0].in(*lines.source).find_first_of(", ") == std::string_view::npos;
}

char find_separator(const SourcePtr& source, std::optional<DecimalMark> decimal) {
  const auto is_separator = [](char c) { return c == ',' || c == ';' || c == '|'; };
  const std::size_t start = next_filled_line(source->text, 0, is_separator);
  if (start == source->text.size()) return source->text.find(';') == std::string::npos ? ',' : ';';
  const auto sample = [&](char separator) { return Splitter(source, separator, start).sample(); };
  if (is_one_column(sample('\n'), decimal)) return '\n';
  char best = '\n';
  Cut best_cut;
  for (const char separator : {'\t', ';', ',', '|'}) {
    if (const Cut cut = judge(sample(separator)); cut > best_cut) {
      best = separator;
      best_cut = cut;
    }
  }
  const Grid spaced = sample(' ');
  return best != '\t' && is_aligned(spaced) && judge(spaced).value_bytes > best_cut.value_bytes &&
                 2 * best_cut.rows_cut <= spaced.size()
             ? ' '
             : best;
}

std::string describe(char separator) {
  switch (separator) {
    case '\n': return "The file has one column.";
    case ',': return "Cells are separated by commas.";
    case ';': return "Cells are separated by semicolons.";
    case '\t': return "Cells are separated by tabs.";
    case ' ': return "Cells are separated by spaces.";
    default: return fmt::format("Cells are separated by `{}`.", separator);
  }
}

}  // namespace

Grid split_text(const SourcePtr& source, std::optional<DecimalMark> decimal, const Context& context) {
  const std::string& text = source->text;
  const bool declared = text.starts_with("sep=") && text.size() > 5 && text[5] == '\n';
  const char separator = declared ? text[4] : find_separator(source, decimal);
  Splitter splitter(source, separator, declared ? 6 : 0);
  Grid grid = splitter.split(context);
  if (const std::optional<std::size_t> quote = splitter.stray_quote()) {
    fail(Code::malformed_table, {source, *quote, *quote + 1}, "this quote is never closed",
         "close it at the end of the cell, or remove it");
  }
  grid.notes = {describe(separator)};
  return grid;
}

}  // namespace epic::tables
