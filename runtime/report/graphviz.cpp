#include "runtime/report/graphviz.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstring>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::report {
namespace {

constexpr std::chrono::seconds layout_time_limit(20);

struct Descriptor {
  explicit Descriptor(int opened) : number(opened) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(number); }
  int number;
};

[[noreturn]] void cannot_run_dot(int error) {
  fail(
      Code::missing_program, {},
      "drawing the flow diagram needs Graphviz's `dot`, " +
          (error == ENOENT ? "which is not on the PATH" : fmt::format("which did not start: {}", std::strerror(error))),
      fmt::format("install the package `graphviz`; `{}` and `{}` work without it", option("format", "dot"),
                  option("format", "text")));
}

pid_t start_dot(int input, int output) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  std::array<std::string, 3> words{"dot", "-q", "-Tsvg"};
  const std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawnp(&child, "dot", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error) cannot_run_dot(error);
  return child;
}

/// False if the time ran out first, or a stop was requested.
bool read_in_time(int descriptor, std::string& text, const std::stop_token& stop) {
  const auto deadline = std::chrono::steady_clock::now() + layout_time_limit;
  std::array<char, 1 << 14> block{};
  while (std::chrono::steady_clock::now() < deadline && !stop.stop_requested()) {
    if (pollfd ready{descriptor, POLLIN, 0}; poll(&ready, 1, 100) <= 0) continue;
    const ssize_t count = read(descriptor, block.data(), block.size());
    if (count <= 0) return true;
    text.append(block.data(), static_cast<std::size_t>(count));
  }
  return false;
}

/// Graphviz escapes `<` and `"` in text, so these marks occur only in its own markup.
std::string without_spans(const std::string& text, std::string_view open, std::string_view close) {
  std::string out;
  std::size_t done = 0;
  for (std::size_t start = 0, end = 0; (start = text.find(open, done)) != std::string::npos &&
                                       (end = text.find(close, start + open.size())) != std::string::npos;) {
    out.append(text, done, start - done);
    done = end + close.size();
  }
  return out.append(text, done);
}

}  // namespace

std::string svg_from_dot(const std::string& graph, const Context& context) {
  // The input is a file in memory, so that neither side can block on the other.
  const Descriptor input(memfd_create("graph", MFD_CLOEXEC));
  std::array<int, 2> ends{};
  if (pwrite(input.number, graph.data(), graph.size(), 0) != std::ssize(graph) || pipe2(ends.data(), O_CLOEXEC) != 0)
    cannot_run_dot(errno);
  const Descriptor output(ends[0]);
  const pid_t child = start_dot(input.number, Descriptor(ends[1]).number);
  std::string svg;
  const bool in_time = read_in_time(output.number, svg, context.stop);
  if (!in_time) kill(child, SIGKILL);
  int status = 0;
  waitpid(child, &status, 0);
  if (!in_time) {
    if (context.stop.stop_requested()) throw Stopped();
    fail(Code::limit, {},
         fmt::format("Graphviz did not lay the flow diagram out within the limit of {} seconds",
                     layout_time_limit.count()),
         fmt::format("`{}` gives the graph, for a faster program such as `sfdp`", option("format", "dot")));
  }
  if (status != 0 || svg.find("</svg>") == std::string::npos || svg.find("<svg") == std::string::npos) {
    fail(Code::missing_program, {}, "Graphviz's `dot` failed to draw the flow diagram",
         "`epic show MODEL graph | dot -Tsvg` shows why");
  }
  svg.erase(0, svg.find("<svg"));
  // Its titles would show internal names as tooltips, and its ids clash where a page holds two diagrams.
  return without_spans(without_spans(without_spans(svg, "<!--", "-->\n"), "<title>", "</title>\n"), " id=\"", "\"");
}

}  // namespace epic::report
