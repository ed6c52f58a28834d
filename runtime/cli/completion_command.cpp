// Shell completion. The scripts only pass the line on: what may follow comes from the commands' own option tables.
#include "compiler/support/embedded_file.hpp"
#include "compiler/tables/text.hpp"
#include "runtime/api/inspect.hpp"
#include "runtime/api/library.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::embedded {

std::span<const EmbeddedFile> completion_scripts();

}  // namespace epic::embedded

namespace epic::cli {
namespace {

using Words = std::vector<std::string>;
/// A candidate that tells the script to offer file names too.
constexpr const char* any_file = "<files>";

/// As a shell would cut it. The last word is the one being typed, and may be empty.
Words typed_words(const std::string& line) {
  Words words{""};
  char quote = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (c == '\\' && quote != '\'' && i + 1 < line.size()) {
      words.back() += line[++i];
    } else if (quote ? c == quote : c == '"' || c == '\'') {
      quote = quote ? '\0' : c;
    } else if (quote || c != ' ') {
      words.back() += c;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  return words;
}

Words words_between(const std::string& text, char separator) {
  const std::vector<std::string_view> pieces = tables::pieces_of(text, separator);
  return {pieces.begin(), pieces.end()};
}

/// The model's scenarios, or its parameters with `suffix`. A model with errors offers none.
Words names_in_model(const std::string& name, bool scenarios, const char* suffix) {
  Words names;
  try {
    const auto model = api::check(api::load(name), {.scenario = "baseline"}).model;
    if (!model) return {};
    if (scenarios) return model->scenarios;
    for (const auto& parameter : model->parameters) names.push_back(parameter->name + suffix);
  } catch (const Failure&) {
    return {};
  }
  return names;
}

Words values_of(const Option& option, const std::string& model) {
  // A value in lower case is its own spelling, and one in capitals stands for something.
  if (option.value.find_first_of("abcdefghijklmnopqrstuvwxyz") == 0) return words_between(option.value, '|');
  if (option.value.starts_with("FILE")) return {any_file};
  if (option.names == "--scenario") return names_in_model(model, true, "");
  if (option.names == "--set" || option.names == "--vary") return names_in_model(model, false, "=");
  if (option.names == "--for" || option.names == "--estimate") return names_in_model(model, false, "");
  Words words;
  if (option.names != "MODEL" && option.names != "NAME") return words;
  for (const api::LibraryEntry& entry : api::list_library()) words.push_back(entry.name);
  if (option.names == "MODEL") words.emplace_back(any_file);
  return words;
}

Words candidates(const Words& typed) {
  Words words;
  if (typed.size() <= 2) {
    for (const Command& command : all_commands()) words.push_back(command.name);
    return typed.back().starts_with('-') ? Words{"--help", "--version"} : words;
  }
  const auto command = std::ranges::find(all_commands(), typed[1], &Command::name);
  if (command == all_commands().end()) return {};
  std::map<std::string, const Option*> flags;
  std::vector<const Option*> places;
  for (const Option& option : command->options) {
    if (!option.names.starts_with('-')) places.push_back(&option);
    for (const std::string& name : option.names.starts_with('-') ? words_between(option.names, ',') : Words{})
      flags[name] = &option;
  }
  Words given;
  const Option* awaiting = nullptr;
  for (std::size_t i = 2; i + 1 < typed.size(); ++i) {
    if (std::exchange(awaiting, nullptr)) continue;
    if (flags.contains(typed[i]) && !flags[typed[i]]->value.empty()) awaiting = flags[typed[i]];
    if (!typed[i].starts_with('-')) given.push_back(typed[i]);
  }
  if (awaiting) return values_of(*awaiting, given.empty() ? "" : given[0]);
  if (!typed.back().starts_with('-') && given.size() < places.size()) return values_of(*places[given.size()], "");
  for (const auto& [name, option] : flags) words.push_back(name);
  words.emplace_back("--help");
  return words;
}

void complete(const Arguments& arguments) {
  constexpr std::array<std::string_view, 3> shells{"bash", "zsh", "fish"};
  const std::string_view shell = shells[*arguments.choice("SHELL", shells)];
  if (!arguments.has("--line"))
    return Destination(arguments).put(
        std::ranges::find(embedded::completion_scripts(), shell, &EmbeddedFile::name)->text);
  const Words typed = typed_words(*arguments.text("--line"));
  std::string text;
  for (const std::string& word : candidates(typed))
    text += word == any_file || word.starts_with(typed.back()) ? word + "\n" : "";
  Destination(arguments).put(text);
}

const Registration completion_command({150,
                                       "completion",
                                       "Print the script that completes commands, flags and a model's names in a shell",
                                       {"source <(epic completion bash)",
                                        "epic completion fish > ~/.config/fish/completions/epic.fish"},
                                       {{"SHELL", "bash|zsh|fish", "The shell", Option::Kind::required},
                                        {"--line", "TEXT", "For the script: list what may end this command line"},
                                        {"-o,--output", "FILE", "Write to this file"}},
                                       complete});

}  // namespace
}  // namespace epic::cli
