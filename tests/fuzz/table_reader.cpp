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
  messages += messages_of([&] { return sized(read_vector(plain, {}, ages, context).values, 2); });
  messages += messages_of([&] {
    const Axis own{"age", read_labels(plain, "age", context).values};
    return sized(read_vector(plain, "cases", own, context).values, own.levels.size());
  });
  return messages;
}

}  // namespace epic::fuzz
