// A command describes its options as data, so that only main.cpp needs the parser's slow header.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "compiler/support/diagnostic.hpp"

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

  [[nodiscard]] bool has(const std::string& name) const { return given.contains(name); }
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& name) const;
  /// Fails unless the value is one of `choices`.
  [[nodiscard]] std::optional<std::string> choice(const std::string& name,
                                                  const std::vector<std::string>& choices) const;
  [[nodiscard]] std::optional<double> number(const std::string& name) const;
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

/// To standard error.
void print_diagnostics(const Diagnostics& diagnostics);

}  // namespace epic::cli
