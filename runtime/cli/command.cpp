#include "runtime/cli/command.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "runtime/report/output.hpp"
#include "runtime/report/spelling.hpp"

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

std::optional<std::string> Arguments::choice(const std::string& name, const std::vector<std::string>& choices) const {
  auto value = text(name);
  if (value && !std::ranges::count(choices, *value)) {
    fail(Code::usage, {}, fmt::format("{} is {}, not `{}`", name, quoted_list(choices, "or"), *value),
         did_you_mean(*value, choices));
  }
  return value;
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

void print_diagnostics(const Diagnostics& diagnostics) {
  for (const Diagnostic& diagnostic : diagnostics)
    std::fputs(render(spelt(diagnostic, spell_as_flag), wants_colour(2)).c_str(), stderr);
}

}  // namespace epic::cli
