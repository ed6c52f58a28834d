#include "runtime/cli/command.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "runtime/api/model.hpp"
#include "runtime/cli/output.hpp"
#include "runtime/cli/progress_bar.hpp"
#include "runtime/cli/streams.hpp"

namespace epic::cli {

Options operator+(Options a, const Options& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? given.at(name) : std::vector<std::string>{};
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  return has(name) ? std::optional(given.at(name).back()) : std::nullopt;
}

std::size_t Arguments::place_among(const std::string& name, std::span<const std::string_view> choices) const {
  const std::string value = *text(name);
  if (const auto found = std::ranges::find(choices, value); found != choices.end())
    return static_cast<std::size_t>(found - choices.begin());
  const std::vector<std::string> names(choices.begin(), choices.end());
  fail(Code::usage, {}, fmt::format("{} is {}, not `{}`", name, quoted_list(names, "or"), value),
       did_you_mean(value, names));
}

std::optional<std::size_t> Arguments::count(const std::string& name, std::size_t most) const {
  const auto value = number(name);
  if (!value) return std::nullopt;
  if (*value < 1 || *value > static_cast<double>(most) || *value != std::floor(*value))
    api::refuse_count(name.substr(2), most, *text(name));
  return static_cast<std::size_t>(*value);
}

std::optional<double> Arguments::number(const std::string& name) const {
  return has(name) ? std::optional(read_number(name, *text(name))) : std::nullopt;
}

double read_number(const std::string& flag, std::string_view text) {
  const std::size_t first = std::min(text.find_first_not_of(" +"), text.size());
  const std::string_view digits = text.substr(first, text.find_last_not_of(' ') + 1 - first);
  double value = 0;
  const auto [end, fault] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (fault != std::errc{} || end != digits.data() + digits.size() || !std::isfinite(value)) {
    fail(Code::usage, {}, fmt::format("{} needs a number, not `{}`", flag, text));
  }
  return value;
}

std::vector<Command>& all_commands() {
  static std::vector<Command> commands;
  return commands;
}

Registration::Registration(Command command) {
  auto& commands = all_commands();
  commands.insert(std::ranges::upper_bound(commands, command.rank, {}, &Command::rank), std::move(command));
}

std::string spell_as_flag(std::string_view name, std::string_view value) {
  std::string flag = fmt::format("--{}", name == "params" ? "set" : name);
  std::ranges::replace(flag, '_', '-');
  return value.empty() ? flag : fmt::format("{} {}", flag, value);
}

void print_diagnostics(const Diagnostics& diagnostics) {
  clear_progress();
  for (const Diagnostic& diagnostic : diagnostics)
    print_message(render(spell_options(diagnostic, spell_as_flag), wants_colour(2)));
}

}  // namespace epic::cli
