#include <algorithm>
#include <cctype>

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/tables.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

using Fault = std::optional<std::string>;

std::vector<std::string> option_list() {
  return {"where", "time-column", "date-order", "weeks",      "decimal", "sheet", "encoding",
          "dates", "windows",     "absent",     "cumulative", "sum",     "tally"};
}

/// Sets an enumeration from the names of its values, given in its order.
template <class Choice>
Fault choose(std::optional<Choice>& choice, std::string_view option, std::string_view value,
             const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, folded(value));
  if (found == names.end()) return fmt::format("`{}` is {}, not `{}`", option, quoted_list(names, "or"), value);
  choice = static_cast<Choice>(found - names.begin());
  return std::nullopt;
}

Fault switch_on(bool& choice, std::string_view option, std::string_view value, std::string_view word) {
  if (folded(value) != word) {
    return word.empty() ? fmt::format("`{}` takes no value", option)
                        : fmt::format("`{}` can only be `{}`, not `{}`", option, word, value);
  }
  choice = true;
  return std::nullopt;
}

Fault take_name(std::string& name, std::string_view option, std::string_view value, std::string_view what) {
  if (trimmed(value).empty()) return fmt::format("`{}` needs the name of {}", option, what);
  name = trimmed(value);
  return std::nullopt;
}

}  // namespace

std::string option_text(const Request& request, std::string_view name, std::string_view value) {
  if (request.wanted_at.source) return fmt::format("`\"{}{}{}\"`", name, value.empty() ? "" : "=", value);
  const bool needs_quotes = std::ranges::any_of(value, [](unsigned char c) {
    return c < 0x80 && std::isalnum(c) == 0 &&
           std::string_view("=/_.,+-:").find(static_cast<char>(c)) == std::string_view::npos;
  });
  if (!needs_quotes) return fmt::format("`{}`", option(name, value));
  std::string quoted;
  for (const char c : value) quoted += c == '\'' ? std::string_view(R"('\'')") : std::string_view(&c, 1);
  return fmt::format("`{}`", option(name, "'" + quoted + "'"));
}

bool is_option(std::string_view name) { return std::ranges::count(option_list(), name) > 0; }

Fault apply_option(Request& request, std::string_view option, std::string_view value) {
  if (option == "date-order") return choose(request.date_order, option, value, {"dmy", "mdy"});
  if (option == "weeks") return choose(request.weeks, option, value, {"iso", "mmwr"});
  if (option == "decimal") return choose(request.decimal, option, value, {"point", "comma"});
  if (option == "dates") return choose(request.dates, option, value, {"start", "end"});
  if (option == "tally") return choose(request.tally, option, value, {"day", "week", "month"});
  if (option == "windows") return switch_on(request.windows_are_gaps, option, value, "gaps");
  if (option == "absent") return switch_on(request.absent_is_zero, option, value, "zero");
  if (option == "sum") return switch_on(request.sum, option, value, "");
  if (option == "time-column") return take_name(request.time_column.emplace(), option, value, "a column");
  if (option == "cumulative") return take_name(request.cumulative.emplace_back(), option, value, "a column");
  if (option == "sheet") return take_name(request.sheet.emplace(), option, value, "a sheet");
  if (option == "encoding") return take_name(request.encoding.emplace(), option, value, "an encoding");
  if (option == "where") {
    const std::size_t equals = value.find('=');
    if (equals == std::string_view::npos || trimmed(value.substr(0, equals)).empty()) {
      return fmt::format("`where` takes COLUMN=VALUE, not `{}`", value);
    }
    request.where.emplace_back(trimmed(value.substr(0, equals)), trimmed(value.substr(equals + 1)));
    return std::nullopt;
  }
  return fmt::format("`{}` is not an option for data files; {}", option,
                     did_you_mean(option, option_list(), "they are " + quoted_list(option_list())));
}

}  // namespace epic::tables
