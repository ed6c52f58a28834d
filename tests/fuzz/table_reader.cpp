#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <stdexcept>

#include "compiler/tables/tables.hpp"
#include "tests/fuzz/readers.hpp"

namespace epic::fuzz {
namespace {

using namespace tables;

std::filesystem::path file_holding(std::string_view bytes) {
  static const int file = memfd_create("table", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, bytes.data(), bytes.size(), 0) != std::ssize(bytes)) {
    throw std::runtime_error("cannot write the table");
  }
  return fmt::format("/proc/self/fd/{}", file);
}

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

}  // namespace

std::string read_as_table(std::string_view bytes) {
  const Request plain{.path = file_holding(bytes)};
  const Request guided{.path = plain.path,
                       .where = {{"age", "child"}},
                       .date_order = DateOrder::dmy,
                       .weeks = Weeks::mmwr,
                       .decimal = DecimalMark::comma};
  const Axis ages{"age", {"child", "adult"}};
  std::string messages = messages_of([&] { return checked(read_time_table(plain, {}, Repeats::allowed)); });
  messages += messages_of([&] { return checked(read_time_table(guided, {"cases"}, Repeats::refused)); });
  messages += messages_of([&] { return checked(read_plain_table(plain)); });
  messages += messages_of([&] { return sized(read_matrix(plain, ages, ages), 4); });
  messages += messages_of([&] { return sized(read_vector(plain, {}, ages), 2); });
  messages += messages_of([&] {
    const Axis own{"age", read_labels(plain, "age")};
    return sized(read_vector(plain, "cases", own), own.levels.size());
  });
  return messages;
}

}  // namespace epic::fuzz
