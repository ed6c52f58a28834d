#include "compiler/support/wording.hpp"
#include "compiler/tables/tables.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

/// Sets an enumeration of two values from their names, given in its order.
template <class Choice>
std::optional<std::string> choose(std::optional<Choice>& choice, std::string_view option, std::string_view value,
                                  std::string_view first, std::string_view second) {
  const std::string word = folded(value);
  if (word != first && word != second)
    return fmt::format("`{}` is `{}` or `{}`, not `{}`", option, first, second, value);
  choice = static_cast<Choice>(word == second);
  return std::nullopt;
}

}  // namespace

std::optional<std::string> apply_option(Request& request, std::string_view option, std::string_view value) {
  if (option == "date-order") return choose(request.date_order, option, value, "dmy", "mdy");
  if (option == "weeks") return choose(request.weeks, option, value, "iso", "mmwr");
  if (option == "decimal") return choose(request.decimal, option, value, "point", "comma");
  if (option == "time-column") {
    if (trimmed(value).empty()) return "`time-column` needs the name of a column";
    request.time_column = trimmed(value);
    return std::nullopt;
  }
  if (option == "where") {
    const std::size_t equals = value.find('=');
    if (equals == std::string_view::npos || trimmed(value.substr(0, equals)).empty()) {
      return fmt::format("`where` takes COLUMN=VALUE, not `{}`", value);
    }
    request.where.emplace_back(trimmed(value.substr(0, equals)), trimmed(value.substr(equals + 1)));
    return std::nullopt;
  }
  const std::vector<std::string> options = {"where", "time-column", "date-order", "weeks", "decimal"};
  return fmt::format("`{}` is not an option for data files; {}", option,
                     did_you_mean(option, options, "they are " + quoted_list(options)));
}

}  // namespace epic::tables
