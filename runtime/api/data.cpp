#include "runtime/api/data.hpp"

#include <set>

#include "compiler/support/option_names.hpp"
#include "compiler/tables/text.hpp"
#include "runtime/api/job.hpp"
#include "runtime/report/data_report.hpp"

namespace epic::api {
namespace {

/// The names in lists separated by commas. A heading may hold commas itself, so the longest one that fits is taken.
std::vector<std::string> listed_columns(const std::vector<std::string>& lists,
                                        const std::vector<std::string>& headings) {
  std::set<std::string> known;
  for (const std::string& heading : headings) known.insert(tables::folded(heading));
  std::vector<std::string> names;
  for (const std::string_view list : lists) {
    for (std::size_t start = 0, end = 0; start <= list.size(); start = end + 1) {
      const auto name_until = [&](std::size_t stop) {
        const std::string_view name = tables::trimmed(list.substr(start, stop - start));
        const bool is_quoted = name.size() > 1 && name.front() == '"' && name.back() == '"';
        return std::string(is_quoted ? name.substr(1, name.size() - 2) : name);
      };
      end = std::min(list.find(',', start), list.size());
      for (std::size_t stop = end; stop < list.size();) {
        stop = std::min(list.find(',', stop + 1), list.size());
        if (known.contains(tables::folded(name_until(stop)))) end = stop;
      }
      names.push_back(name_until(end));
    }
  }
  return names;
}

bool expects_times(const DataOptions& options) {
  const tables::Request& table = options.table;
  return !options.columns.empty() || table.time_column || table.dates || table.tally || table.sum ||
         table.absent_is_zero || table.windows_are_gaps || !table.cumulative.empty();
}

tables::TimeTable read_with_or_without_times(const DataOptions& options, const Context& context) {
  const auto select = [&](const std::vector<std::string>& headings) {
    return tables::Selection{listed_columns(options.columns, headings)};
  };
  try {
    return tables::read_selection(options.table, listed_columns(options.columns, {}), select, tables::Repeats::allowed,
                                  context);
  } catch (const Failure& failure) {
    const Diagnostic& cause = failure.diagnostics().front();
    if (cause.code != Code::no_time_column || expects_times(options)) throw;
    tables::TimeTable table = tables::read_plain_table(options.table, context);
    table.warnings.push_back(
        {Code::doubtful_data, cause.span, cause.message + ", so the rows are shown as they stand", cause.help});
    return table;
  }
}

/// The rows have bare dates, which a fit would take for moments.
Diagnostics lost_periods(const tables::TimeTable& table, const tables::Request& request) {
  if (!table.dated || table.dating.stated == tables::Dating::Stated::moment || request.dates) return {};
  const tables::Period first = table.periods[0];
  const bool ends = table.times[0] == first.end - 1, starts = table.times[0] == first.begin;
  return {{Code::doubtful_data,
           {},
           "the dates written here do not say which period each row covers, as the file does",
           ends || starts
               ? fmt::format("fit the original file, or this one with `{}`", option("dates", ends ? "end" : "start"))
               : "fit the original file"}};
}

}  // namespace

DataResult data(const DataOptions& options, const CallContext& context) {
  return perform<DataResult>(context, [&](Job& job, DataResult& result) {
    result.name = options.table.path.string();
    result.table = read_with_or_without_times(options, context);
    for (std::string& note : result.table.notes) note = spell_options(note, context.spelling);
    result.warnings_on_saving = lost_periods(result.table, options.table);
    job.warn(std::exchange(result.table.warnings, {}));
  });
}

void DataResult::write(results::TableSink& rows) const { report::write_data(rows, table); }

std::string DataResult::text(const report::Terminal& terminal) const {
  return report::for_terminal(report::data_page(table, name), terminal);
}

}  // namespace epic::api
