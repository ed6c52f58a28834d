// A bar on standard error, if that is a terminal and the work turns out to be long.
#pragma once

#include <string_view>

namespace epic::cli {

void show_progress(std::string_view activity, double share_done);
/// Leaves no trace of it. Call it before writing to the terminal.
void clear_progress();

}  // namespace epic::cli
