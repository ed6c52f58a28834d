// A command describes its options as data, so that only command_line.cpp needs the parser's slow header.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>

#include "runtime/api/call.hpp"

namespace epic::cli {

struct Option {
  enum class Kind { optional, required, repeated };
  /// `--set`, `-o,--output`, or the name of a positional argument.
  std::string names;
  /// What its value is called in the help. Empty for a flag that takes none.
  std::string value;
  std::string help;
  Kind kind = Kind::optional;
};
using Options = std::vector<Option>;
Options operator+(Options a, const Options& b);

/// What was given, under each option's last name.
class Arguments {
 public:
  std::map<std::string, std::vector<std::string>> given;
  /// For calls to the API: it prints warnings, draws progress and spells options as flags.
  api::CallContext context;

  [[nodiscard]] bool has(const std::string& name) const { return given.contains(name); }
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& name) const;
  /// Its place among the `choices`. Fails unless it is one of them.
  template <class Index = std::size_t>
  [[nodiscard]] std::optional<Index> choice(const std::string& name, std::span<const std::string_view> choices) const {
    return has(name) ? std::optional(static_cast<Index>(place_among(name, choices))) : std::nullopt;
  }
  [[nodiscard]] std::optional<double> number(const std::string& name) const;
  /// A whole number from 1 to `most`. `1e6` is one.
  [[nodiscard]] std::optional<std::size_t> count(const std::string& name, std::size_t most) const;

 private:
  [[nodiscard]] std::size_t place_among(const std::string& name, std::span<const std::string_view> choices) const;
};

struct Command {
  /// Its place in the help.
  int rank;
  std::string name, summary;
  std::vector<std::string> examples;
  Options options;
  std::function<void(const Arguments&)> run;
};

/// Each command's file has one of these, which adds it to `all_commands`.
struct Registration {
  explicit Registration(Command command);
};
std::vector<Command>& all_commands();

/// Fails as a fault of the command line unless `text` is a finite number.
double read_number(const std::string& flag, std::string_view text);

/// `--time-column`, `--method tau`, and `--set` for `params`.
std::string spell_as_flag(std::string_view name, std::string_view value);

/// To standard error.
void print_diagnostics(const Diagnostics& diagnostics);

}  // namespace epic::cli
