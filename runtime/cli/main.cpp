#include "runtime/cli/command_line.hpp"

int main(int argc, char** argv) { return epic::cli::run_command_line(argc, argv); }
