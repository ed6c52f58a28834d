#pragma once

#include "runtime/cli/command.hpp"

namespace epic::cli {

/// Changes the arguments, or their context, before the command sees them.
using Amendment = std::function<void(const Command&, Arguments&)>;

/// Parses the command line, runs the command, and turns a failure into its message. Returns the exit status.
int run_command_line(int argc, char** argv, const Amendment& amend = {});

}  // namespace epic::cli
