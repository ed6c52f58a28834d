// Writing to a descriptor that may be slow, full or closed. Everything that the command prints goes through here.
#pragma once

#include <string_view>

namespace epic::cli {

/// Waits while a pipe is full, even one that is set not to block. On failure it returns false with `errno` set: a
/// closed pipe or a quota on file size is such a failure, and not a signal.
[[nodiscard]] bool write_all(int descriptor, std::string_view text);

/// To standard error. If that cannot be written, there is nowhere left to say so.
void print_message(std::string_view text);

/// Ends the process as other programs end on a closed pipe: by SIGPIPE, or with status 0 if the caller ignores that.
[[noreturn]] void stop_for_closed_pipe();

}  // namespace epic::cli
