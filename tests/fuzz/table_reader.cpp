#include <algorithm>
#include <stdexcept>

#include "compiler/support/files.hpp"
#include "compiler/tables/tables.hpp"
#include "tests/fuzz/readers.hpp"
#include "tests/tables/workbooks.hpp"

namespace epic::fuzz {
namespace {

using namespace tables;

/// What those who use a table rely on.
Diagnostics checked(const TimeTable& table) {
  if (!std::ranges::is_sorted(table.times)) throw std::logic_error("the rows are not in order");
  for (const DataColumn& column : table.columns) {
    const std::size_t rows = std::max(column.values.size(), column.texts.size());
    if (!table.times.empty() && rows != table.times.size()) throw std::logic_error("a column has the wrong length");
  }
  if (table.periods.size() != table.times.size()) throw std::logic_error("a row has no period");
  std::vector<Count> counts;
  for (const Period& period : table.periods) {
    if (period.end < period.begin) throw std::logic_error("a period ends before it begins");
    counts.push_back({counts.size()});
  }
  coverage_of(counts, table.periods, table.dating, table.dated, 1);
  return table.warnings;
}

Diagnostics sized(const std::vector<double>& numbers, std::size_t size) {
  if (numbers.size() != size) throw std::logic_error("an array has the wrong size");
  return {};
}

/// A checksum stops nearly every mutation of a workbook. So a sheet's bare XML is packed here, after a sheet of notes,
/// with the format that its first line ends in as style 2.
std::string as_file(std::string_view bytes) {
  if (!bytes.starts_with("<worksheet>")) return std::string(bytes);
  const std::string_view line = bytes.substr(0, bytes.find('\n'));
  testing::Members members = testing::workbook_members(
      {{"Provisional", "", "Notes"}, {}}, {std::string(line.substr(line.find('>') + 1)), "#57", "yyyy", "[h]:mm"});
  members["xl/sheets/1.xml"] = bytes;
  return testing::zipped(members);
}

/// One set of options for each input, so that an input takes no longer than the other readings of it.
std::string read_in_some_shape(const Request& plain, const Axis& ages, std::size_t choice, const Context& context) {
  const std::vector<Request> shapes{{.dates = Side::start, .absent_is_zero = true},
                                    {.dates = Side::end, .windows_are_gaps = true},
                                    {.weeks = Weeks::iso, .absent_is_zero = true, .cumulative = {"cases"}, .sum = true},
                                    {.tally = TallyUnit::day},
                                    {.weeks = Weeks::mmwr, .tally = TallyUnit::week},
                                    {.tally = TallyUnit::month, .calendar = Period{18'000, 19'000}},
                                    {.absent_is_zero = true, .calendar = Period{18'000, 19'000}}};
  Request request = shapes[choice % shapes.size()];
  request.path = plain.path;
  const std::vector<LabelRequest> by{{"age", ages}};
  return messages_of([&] { return checked(read_time_table(request, {}, Repeats::allowed, context)); }) +
         messages_of([&] {
           const Course course = read_course(request, "cases", by, context);
           return sized(course.values, course.starts.size() * ages.levels.size());
         }) +
         messages_of([&] { return sized(read_long_array(request, "cases", by, context).values, ages.levels.size()); });
}

}  // namespace

std::string read_as_table(std::string_view bytes) {
  const Request plain{.path = "table"};
  const Context context{.files = std::make_shared<FileProvider>()};
  context.files->add_file(plain.path, as_file(bytes));
  const Request guided{.path = plain.path,
                       .where = {{"age", "child"}},
                       .date_order = DateOrder::dmy,
                       .weeks = Weeks::mmwr,
                       .decimal = DecimalMark::comma};
  const Axis ages{"age", {"child", "adult"}};
  std::string messages = messages_of([&] { return checked(read_time_table(plain, {}, Repeats::allowed, context)); });
  messages += messages_of([&] { return checked(read_time_table(guided, {"cases"}, Repeats::refused, context)); });
  messages += messages_of([&] { return checked(read_plain_table(plain, context)); });
  for (const Request& named :
       {Request{.path = plain.path, .sheet = "2"}, Request{.path = plain.path, .encoding = "shift-jis"}}) {
    messages += messages_of([&] { return checked(read_plain_table(named, context)); });
  }
  messages += messages_of([&] { return sized(read_matrix(plain, ages, ages, context).values, 4); });
  const Axis bands{"age", {"0-14", "15+"}};
  messages += read_in_some_shape(plain, bytes.size() % 2 == 0 ? ages : bands, bytes.size(), context);
  messages += messages_of([&] { return sized(read_matrix(plain, bands, bands, context).values, 4); });
  messages += messages_of([&] { return sized(read_vector(plain, {}, ages, context).values, 2); });
  messages += messages_of([&] {
    const Axis own{"age", read_labels(plain, "age", context).values};
    return sized(read_vector(plain, "cases", own, context).values, own.levels.size());
  });
  return messages;
}

}  // namespace epic::fuzz
