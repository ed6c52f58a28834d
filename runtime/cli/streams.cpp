#include "runtime/cli/streams.hpp"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <tuple>

namespace epic::cli {
namespace {

/// Returns whether SIGPIPE would have ended the process.
bool ignore_signals_of_writing() {
  static const bool was_fatal = [] {
    std::signal(SIGXFSZ, SIG_IGN);
    return std::signal(SIGPIPE, SIG_IGN) != SIG_IGN;
  }();
  return was_fatal;
}

}  // namespace

bool write_all(int descriptor, std::string_view text) {
  ignore_signals_of_writing();
  while (!text.empty()) {
    if (const ssize_t written = write(descriptor, text.data(), text.size()); written >= 0) {
      text.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      // The flag cannot be cleared instead, since it is shared with whoever else holds the pipe.
      pollfd room{descriptor, POLLOUT, 0};
      if (poll(&room, 1, -1) < 0 && errno != EINTR) return false;
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

void print_message(std::string_view text) { std::ignore = write_all(STDERR_FILENO, text); }

void stop_for_closed_pipe() {
  if (ignore_signals_of_writing()) {
    std::signal(SIGPIPE, SIG_DFL);
    std::raise(SIGPIPE);
  }
  std::_Exit(0);
}

}  // namespace epic::cli
