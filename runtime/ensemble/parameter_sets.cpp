#include "runtime/ensemble/parameter_sets.hpp"

#include <charconv>
#include <fstream>

#include "compiler/sema/options.hpp"
#include "compiler/support/files.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/number_reader.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"
#include "runtime/ensemble/parameter_checks.hpp"

namespace epic::ensemble {
namespace {

constexpr std::size_t sets_in_block = 256;
constexpr std::uintmax_t largest_held_file = std::uintmax_t{1} << 18;

/// Columns that samplers, `sweep` and data frames write beside the parameters.
bool is_bookkeeping(const std::string& heading) {
  return heading.find('(') != std::string::npos || heading.ends_with("__") || heading.starts_with('.') ||
         tables::is_one_of(heading,
                           "column1|Unnamed: 0|chain|draw|iteration|run|set|log_likelihood|log_posterior|divergent|"
                           "r0|rc|rc_periodic|re|growth_rate|attack_rate");
}

bool names_a_quantity(const Model& model, std::string_view heading) {
  const Quantity* quantity = model.quantity(tables::trimmed(heading.substr(0, heading.find('['))));
  return quantity && quantity->kind != Quantity::Kind::counter;
}

bool is_iso_date(std::string_view text) {
  return text.size() == 10 && text[4] == '-' && text[7] == '-' && tables::all_digits(text.substr(0, 4));
}

ParameterRef parameter_of_heading(const Model& model, const std::string& heading, const Span& place) {
  try {
    return find_parameter(model, heading, option("from"));
  } catch (const Failure& failure) {
    const Diagnostic& cause = failure.diagnostics().front();
    if (cause.code != Code::usage) throw;
    fail(Code::unknown_column, place, cause.message, cause.help);
  }
}

}  // namespace

ParameterSets::ParameterSets(std::string path, const Model& model, const std::vector<std::string>& fixed,
                             const Context& context, Diagnostics& warnings)
    : path_(std::move(path)) {
  if (is_in_memory(context, path_) || !index_plain_file(model, context)) read_any_table(model, context, warnings);
  refuse_fixed(model, fixed);
  warn_of_ranges(model, warnings);
}

void ParameterSets::warn_of_ranges(const Model& model, Diagnostics& warnings) const {
  if (std::ranges::none_of(refs_, [](const ParameterRef& ref) { return ref.quantity->low != nullptr; })) return;
  std::vector<double> lowest = rows(0, 1), highest = lowest;
  for (std::size_t first = 0; first < size_; first += sets_in_block) {
    const std::vector<double> block = rows(first, std::min(sets_in_block, size_ - first));
    for (std::size_t cell = 0; cell < block.size(); ++cell) {
      const std::size_t column = cell % refs_.size();
      lowest[column] = std::min(lowest[column], block[cell]);
      highest[column] = std::max(highest[column], block[cell]);
    }
  }
  for (std::size_t column = 0; column < refs_.size(); ++column)
    warn_if_outside_range(model, refs_[column], "from", names_[column], {lowest[column], highest[column]}, warnings);
}

void ParameterSets::choose_columns(const Model& model, const std::vector<std::string>& headings,
                                   const std::vector<Span>& places, const std::vector<bool>& has_numbers) {
  names_.clear();
  used_.clear();
  refs_.clear();
  for (std::size_t column = 0; column < headings.size(); ++column) {
    const std::string& heading = headings[column];
    used_.push_back(names_a_quantity(model, heading) || (has_numbers[column] && !is_bookkeeping(heading)));
    if (!used_.back()) continue;
    const ParameterRef ref = parameter_of_heading(model, heading, places[column]);
    const auto same = std::ranges::find_if(refs_, [&](const ParameterRef& other) { return overlap(ref, other); });
    if (same != refs_.end()) {
      fail(Code::unknown_column, places[column],
           fmt::format("this column sets what the column `{}` already does", names_[same - refs_.begin()]),
           "remove one of them");
    }
    refs_.push_back(ref);
    names_.push_back(heading);
  }
  if (refs_.empty()) {
    fail(Code::unknown_column, places.front().to(places.back()),
         fmt::format("no column of `{}` names a parameter or an initial value", path_));
  }
}

void ParameterSets::refuse_fixed(const Model& model, const std::vector<std::string>& fixed) const {
  for (const std::string& name : fixed) {
    const auto clashes = [&](const ParameterRef& column) {
      if (model.quantity(tables::trimmed(name.substr(0, name.find('[')))) != column.quantity) return false;
      try {
        return overlap(find_parameter(model, name, option("params")), column);
      } catch (const Failure&) {
        // It is set over an index, as in `I[a]=1`.
        return true;
      }
    };
    if (const auto found = std::ranges::find_if(refs_, clashes); found != refs_.end()) {
      fail(Code::usage, {},
           fmt::format("both {} and `{}` give `{}`", option("params"), path_, names_[found - refs_.begin()]),
           "remove the column, or change the value during the run with an event in a scenario");
    }
  }
}

void ParameterSets::read_any_table(const Model& model, const Context& context, Diagnostics& warnings) {
  std::vector<std::string> wanted;
  for (const auto& parameter : model.parameters) wanted.push_back(parameter->name);
  tables::Table table = tables::load_table({path_}, wanted, context);
  if (table.header.empty()) {
    fail(Code::unknown_column, table.whole(), fmt::format("`{}` has no headings", path_),
         "its first line must name the parameters, as in `beta,gamma`");
  }
  std::vector<Span> places;
  std::vector<bool> has_numbers;
  for (std::size_t column = 0; column < table.width(); ++column) {
    places.push_back(table.heading(column));
    has_numbers.push_back(
        std::ranges::any_of(table.kept, [&](std::size_t row) { return tables::is_number(table.text(row, column)); }));
  }
  choose_columns(model, table.names, places, has_numbers);
  size_ = table.kept.size();
  if (size_ == 0) fail(Code::no_rows, table.whole(), fmt::format("`{}` has no rows of values", path_));
  tables::NumberReader reader(table);
  for (const std::size_t row : table.kept) {
    context.check_stop();
    for (std::size_t column = 0; column < table.width(); ++column) {
      if (!used_[column]) continue;
      if (const std::string_view text = table.text(row, column); model.timeline.first_day && is_iso_date(text)) {
        values_.push_back(sema::number_from_option(model.timeline, "from", std::string(text)));
      } else if (std::isnan(values_.emplace_back(reader.number_or_missing(row, column)))) {
        fail(Code::bad_cell, table.place(row, column), fmt::format("this row gives no `{}`", table.names[column]),
             "every set needs all its values: fill the cell in, or remove the row");
      }
    }
  }
  warnings.insert(warnings.end(), table.warnings.begin(), table.warnings.end());
}

bool ParameterSets::append_plain_row(std::string_view line, std::vector<double>& values) const {
  if (line.ends_with('\r')) line.remove_suffix(1);
  for (std::size_t column = 0; column < used_.size(); ++column) {
    const std::string_view cell = line.substr(0, line.find(','));
    if ((cell.size() == line.size()) != (column + 1 == used_.size())) return false;
    line.remove_prefix(std::min(cell.size() + 1, line.size()));
    if (cell.empty() && !used_[column]) continue;
    double value = 0;
    const auto [end, fault] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
    if (fault != std::errc{} || end != cell.data() + cell.size() || !std::isfinite(value)) return false;
    if (used_[column]) values.push_back(value);
  }
  return true;
}

/// Returns false for anything but a long file of bare numbers. The general reader then takes it, and reports any fault.
bool ParameterSets::index_plain_file(const Model& model, const Context& context) {
  std::error_code fault;
  if (std::filesystem::file_size(path_, fault) <= largest_held_file || fault) return false;
  std::ifstream file(path_, std::ios::binary);
  std::string line;
  if (!std::getline(file, line)) return false;
  try {
    const tables::Grid first = tables::split_text(decode_source(path_, line), tables::DecimalMark::point);
    if (first.size() != 1) return false;
    std::vector<std::string> headings;
    for (const tables::Cell& cell : first.cells)
      headings.emplace_back(cell.empty() ? "column1" : cell.in(*first.source));
    choose_columns(model, headings, std::vector<Span>(headings.size()), std::vector(headings.size(), true));
  } catch (const Failure&) {
    return false;
  }
  std::vector<std::int64_t> starts;
  std::vector<double> row;
  std::size_t count = 0;
  for (auto at = static_cast<std::int64_t>(line.size()) + 1; std::getline(file, line); ++count, row.clear()) {
    context.check_stop();
    if (!append_plain_row(line, row)) return false;
    if (count % sets_in_block == 0) starts.push_back(at);
    at += static_cast<std::int64_t>(line.size()) + 1;
  }
  if (context.files) context.files->record_read(path_);
  size_ = count;
  block_starts_ = std::move(starts);
  return count > 0;
}

std::vector<double> ParameterSets::rows(std::size_t first, std::size_t count) const {
  const std::size_t width = names_.size();
  if (block_starts_.empty()) return {values_.data() + first * width, values_.data() + (first + count) * width};
  std::ifstream file(path_, std::ios::binary);
  file.seekg(block_starts_[first / sets_in_block]);
  std::vector<double> values;
  std::string line;
  for (std::size_t row = first - first % sets_in_block; row < first + count; ++row) {
    if (!std::getline(file, line) || (row >= first && !append_plain_row(line, values)))
      fail(Code::unreadable_file, {}, fmt::format("`{}` changed while it was being read", path_));
  }
  return values;
}

}  // namespace epic::ensemble
