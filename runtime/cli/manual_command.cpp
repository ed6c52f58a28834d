// The man page, made from the commands' own option tables.
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

/// Text for the middle of a line of roff.
std::string roff(std::string_view text) {
  std::string out;
  for (const char c : text) {
    const bool apostrophe = c == '\'', tilde = c == '~';
    out += c == '\\' ? "\\e" : c == '-' ? "\\-" : apostrophe ? "\\(aq" : tilde ? "\\(ti" : std::string(1, c);
  }
  return out;
}

std::string option_heading(const Option& option) {
  if (!option.names.starts_with('-'))
    return fmt::format("\\fI{}\\fR{}", option.names, option.value == option.names ? "" : ": " + roff(option.value));
  std::string names = option.names;
  if (const std::size_t comma = names.find(','); comma != std::string::npos) names.insert(comma + 1, " ");
  return fmt::format("\\fB{}\\fR{}", roff(names), option.value.empty() ? "" : " \\fI" + roff(option.value) + "\\fR");
}

std::string command_section(const Command& command) {
  std::string usage = "epic " + command.name, options;
  for (const Option& option : command.options) {
    const bool placed = !option.names.starts_with('-'), required = option.kind == Option::Kind::required;
    if (placed) usage += required ? " " + option.names : " [" + option.names + "]";
    if (required && !placed) usage += " " + option.names + " " + option.value;
    options += fmt::format(".TP\n{}\n\\&{}.{}\n", option_heading(option), roff(option.help),
                           option.kind == Option::Kind::repeated ? " It may be repeated." : "");
  }
  std::string section =
      fmt::format(".SS \"{}\"\n\\&{}.\n{}.PP\n.RS 2\n.EX\n", roff(usage), roff(command.summary), options);
  for (const std::string& example : command.examples) section += "\\&" + roff(example) + "\n";
  return section + ".EE\n.RE\n";
}

void print_manual(const Arguments& arguments) {
  std::string page = R"(.TH EPIC 1 "" "epic" "User Commands"
.nh
.ad l
.SH NAME
epic \- compile, run and analyse compartmental epidemic models
.SH SYNOPSIS
.B epic
.I COMMAND
.RI [ ARGUMENTS ]
.RI [ OPTIONS ]
.SH DESCRIPTION
.B epic
compiles a model written as flows between compartments to native code, runs it, and derives its reproduction number,
final size and equilibria.
On a terminal its output is for people; piped or written to a file, a table is CSV.
Messages go to standard error, each with a code that
.B epic explain
explains.
.SH COMMANDS
)";
  for (const Command& command : all_commands()) page += command_section(command);
  Destination(arguments).put(page + R"(.SH "EXIT STATUS"
.TP
.B 0
Done, perhaps with warnings.
.TP
.B 1
The model or its data is at fault.
.TP
.B 2
The command line is at fault.
.TP
.B 3
The numerics failed.
.SH ENVIRONMENT
.TP
.B NO_COLOR
If it is set and not empty, no colour is used.
.SH "SEE ALSO"
.BR dot (1).
The language and the methods are described in
.IR share/doc/epic ,
under the prefix where epic is installed.
)");
}

const Registration manual_command({160,
                                   "manual",
                                   "Print the man page",
                                   {"epic manual | man -l -"},
                                   {{"-o,--output", "FILE", "Write to this file"}},
                                   print_manual});

}  // namespace
}  // namespace epic::cli
