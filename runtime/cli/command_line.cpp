#include "runtime/cli/command_line.hpp"

#include <CLI/CLI.hpp>

#include <sys/resource.h>

#include <sstream>

#include "compiler/support/wording.hpp"
#include "runtime/api/model.hpp"
#include "runtime/cli/output.hpp"
#include "runtime/cli/progress_bar.hpp"
#include "runtime/cli/streams.hpp"

namespace epic::cli {
namespace {

std::string examples_text(const std::vector<std::string>& examples) { return "Examples:\n  " + join(examples, "\n  "); }

std::string key_of(const Option& option) { return option.names.substr(option.names.rfind(',') + 1); }

void describe(CLI::App& app, const Command& command) {
  CLI::App* sub = app.add_subcommand(command.name, command.summary)->footer(examples_text(command.examples));
  for (const Option& option : command.options) {
    if (option.value.empty()) {
      sub->add_flag(option.names, option.help);
      continue;
    }
    CLI::Option* added =
        sub->add_option(option.names, option.help)->type_name(option.names == option.value ? "" : option.value);
    if (option.kind == Option::Kind::required) added->required();
    if (option.kind == Option::Kind::repeated) added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
  sub->allow_extras();
}

[[noreturn]] void refuse_word(const std::string& word, const std::string& what, const std::vector<std::string>& known,
                              const std::string& help) {
  fail(Code::usage, {}, fmt::format("`{}` is not {}", word, what),
       did_you_mean(word.substr(0, word.find('=')), known, help));
}

api::CallContext context_for(const Arguments& arguments) {
  api::CallContext context;
  context.on_progress = show_progress;
  context.threads = static_cast<int>(arguments.count("--threads", api::most_threads).value_or(0));
  context.files = std::make_shared<FileProvider>();
  context.spelling = spell_as_flag;
  context.on_warnings = [](const Diagnostics& warnings) {
    print_diagnostics(warnings);
    Output::spare_all_inputs();
  };
  return context;
}

void run_chosen(const CLI::App& sub, const Command& command, const Amendment& amend) {
  Arguments arguments;
  std::vector<std::string> flags;
  for (const Option& option : command.options) {
    const CLI::Option* parsed = sub.get_option(key_of(option));
    if (parsed->count() > 0) arguments.given[key_of(option)] = parsed->results();
    flags.push_back(key_of(option));
  }
  if (const auto extra = sub.remaining(); !extra.empty()) {
    refuse_word(extra[0],
                fmt::format("an {} of `epic {}`", extra[0].starts_with('-') ? "option" : "argument", command.name),
                flags, fmt::format("`epic {} --help` lists them", command.name));
  }
  arguments.context = context_for(arguments);
  if (amend) amend(command, arguments);
  command.run(arguments);
  clear_progress();
}

/// The API then needs no thread of its own. Once a process has had one, every allocation costs more.
void widen_stack() {
  rlimit limit{};
  if (getrlimit(RLIMIT_STACK, &limit) != 0 || limit.rlim_cur >= large_stack_bytes) return;
  limit.rlim_cur = std::min<rlim_t>(large_stack_bytes, limit.rlim_max);
  setrlimit(RLIMIT_STACK, &limit);
}

int dispatch(int argc, char** argv, const Amendment& amend) {
  CLI::App app("epic: write an epidemic model as flows; run it, and get what a textbook would derive about it.",
               "epic");
  app.set_version_flag("--version", "epic " EPIC_VERSION);
  app.footer(examples_text({"epic run sir                     run a library model",
                            "epic new seir > mine.epi         start one of your own",
                            "epic analyze mine.epi            R0, final size, equilibria",
                            "epic run --help                  the options of a command"}));
  app.require_subcommand(0, 1);
  std::vector<std::string> names;
  for (const Command& command : all_commands()) {
    describe(app, command);
    names.push_back(command.name);
  }
  if (argc > 1 && argv[1][0] != '-' && !std::ranges::count(names, argv[1])) {
    const std::string word = argv[1];
    refuse_word(word, "a command", names,
                word.ends_with(".epi") ? fmt::format("to run it: `epic run {}`", word) : "`epic --help` lists them");
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    const int status = app.exit(request, text);
    const FileProvider no_inputs;
    Output output(std::nullopt, no_inputs);
    output.write(text.str());
    output.commit();
    return status;
  } catch (const CLI::ParseError& error) {
    fail(Code::usage, {}, error.what(),
         fmt::format("see `epic {}--help`", argc > 1 && argv[1][0] != '-' ? std::string(argv[1]) + " " : ""));
  }
  for (const Command& command : all_commands()) {
    if (app.got_subcommand(command.name)) return run_chosen(*app.get_subcommand(command.name), command, amend), 0;
  }
  print_message(app.help());
  return exit_status(Code::usage);
}

}  // namespace

int run_command_line(int argc, char** argv, const Amendment& amend) {
  widen_stack();
  try {
    return dispatch(argc, argv, amend);
  } catch (const Failure& failure) {
    print_diagnostics(failure.diagnostics());
    int status = 1;
    for (const Diagnostic& diagnostic : failure.diagnostics()) status = std::max(status, exit_status(diagnostic.code));
    return status;
  } catch (const std::bad_alloc&) {
    print_diagnostics({{Code::limit, {}, "the model needs more memory than this process's limit"}});
    return 1;
  } catch (const std::exception& fault) {
    clear_progress();
    print_message(fmt::format("epic: internal error: {}\nThis is a fault of epic, not of the model.\n", fault.what()));
    return 3;
  }
}

}  // namespace epic::cli
