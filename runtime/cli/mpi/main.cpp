// `epic-mpi`. Rank 0 runs the command. If it is one that spreads, and reaches a parallel loop, the other ranks run the
// same command silently up to that loop, and its tasks are dealt out to the ranks round-robin.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <string_view>
#include <thread>

#include "compiler/support/parallel.hpp"
#include "runtime/cli/command_line.hpp"
#include "runtime/cli/mpi/ranks.hpp"
#include "runtime/cli/printing.hpp"
#include "runtime/cli/streams.hpp"

namespace epic::cli {
namespace {

using Message = RankMessage::Kind;

/// Those whose work is all in their first parallel loop, which is the only one that the other ranks join. A fit has
/// many, and its first is a small part of the whole.
constexpr std::array<std::string_view, 3> spread_commands{"run", "sweep", "compare"};

/// Unwinds a command on a rank that has done its share.
struct Dismissed {};

void run_share(const Ranks& ranks, std::size_t tasks, int threads, const WorkerFactory& make_worker,
               const Consumer& consume) {
  const auto rank = static_cast<std::size_t>(ranks.rank), size = static_cast<std::size_t>(ranks.size);
  const int fair = static_cast<int>(std::thread::hardware_concurrency()) / ranks.neighbours;
  run_on_threads(
      (tasks + size - 1 - rank) / size, threads > 0 ? threads : std::clamp(fair, 1, available_threads()),
      [&]() -> Worker { return [=, worker = make_worker()](std::size_t turn) { return worker(turn * size + rank); }; },
      consume);
}

void gather(Ranks& ranks, std::size_t tasks, int threads, const WorkerFactory& make_worker, const Consumer& consume) {
  for (int rank = 1; rank < ranks.size; ++rank) ranks.send(rank, {Message::begin, std::to_string(tasks)});
  std::size_t task = 0;
  std::optional<std::string> fault;
  try {
    run_share(ranks, tasks, threads, make_worker, [&](std::string bytes) {
      consume(std::move(bytes));
      for (int rank = 1; ++task < tasks && rank < ranks.size; ++rank) {
        RankMessage message = ranks.receive(rank);
        if (message.kind == Message::fault) {
          fault = fmt::format("rank {} could not do its share:\n{}", rank, message.bytes);
          throw Dismissed();
        }
        consume(std::move(message.bytes));
      }
    });
  } catch (const Dismissed&) {
    // If the task itself is at fault, it fails here just as it does in one process.
    make_worker()(task);
    fail(Code::unreadable_file, {}, *fault, "every rank needs the same files at the same paths");
  }
}

int lead(Ranks& ranks, int argc, char** argv) {
  // The other ranks follow the command only as far as its first tasks, so later ones stay on this rank.
  std::atomic<bool> has_spread = false;
  const int status = run_command_line(argc, argv, [&](const Command& command, Arguments& arguments) {
    if (!std::ranges::count(spread_commands, command.name)) return;
    arguments.context.executor = [&](auto&&... call) {
      has_spread.exchange(true) ? run_on_threads(call...) : gather(ranks, call...);
    };
  });
  for (int rank = 1; rank < ranks.size; ++rank) ranks.send(rank, {Message::stop});
  for (int rank = 1; rank < ranks.size; ++rank) {
    while (ranks.receive(rank).kind != Message::end) {
    }
  }
  return status;
}

std::string start_of_file(int descriptor) {
  std::string text(4096, 0);
  text.resize(static_cast<std::size_t>(std::max<ssize_t>(pread(descriptor, text.data(), text.size(), 0), 0)));
  return text.substr(0, text.find_last_not_of('\n') + 1);
}

void do_share(Ranks& ranks, const std::string& expected, int argc, char** argv) {
  const int messages = memfd_create("messages", MFD_CLOEXEC);
  dup2(messages, STDERR_FILENO);
  dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
  const auto executor = [&](std::size_t tasks, int threads, const WorkerFactory& make_worker, const Consumer&) {
    if (std::to_string(tasks) != expected)
      fail(Code::unreadable_file, {}, fmt::format("it finds {} tasks, and rank 0 finds {}", tasks, expected));
    run_share(ranks, tasks, threads, make_worker, [&](std::string bytes) {
      if (Ranks::has_message(0)) throw Dismissed();
      ranks.send(0, {Message::result, std::move(bytes)});
    });
    throw Dismissed();
  };
  try {
    run_command_line(argc, argv, [&](const Command&, Arguments& arguments) {
      arguments.context.executor = executor;
      for (const char* flag : output_flags) {
        if (arguments.has(flag)) arguments.given[flag] = {"/dev/null"};
      }
    });
  } catch (const Dismissed&) {
    return;
  }
  ranks.send(0, {Message::fault, start_of_file(messages)});
}

int follow(Ranks& ranks, int argc, char** argv) {
  if (const RankMessage order = ranks.receive(0); order.kind == Message::begin) {
    do_share(ranks, order.bytes, argc, argv);
    ranks.receive(0);
  }
  ranks.send(0, {Message::end});
  return 0;
}

int refuse_thread_level(const Ranks& ranks) {
  if (ranks.rank == 0) {
    print_diagnostics({{Code::missing_program,
                        {},
                        fmt::format("this MPI library grants only {}, and epic-mpi needs MPI_THREAD_SERIALIZED",
                                    ranks.lacking_thread_level),
                        "use an MPI library that is built with support for threads, or plain `epic` on one machine"}});
  }
  // One failure is enough, and another rank's could have `mpirun` stop rank 0 before its message is out.
  return ranks.rank == 0 ? exit_status(Code::missing_program) : 0;
}

}  // namespace
}  // namespace epic::cli

/// Linked in place of `isatty`: `mpirun` gives each rank a terminal even when its own output goes to a file.
extern "C" int __wrap_isatty(int /*descriptor*/) { return 0; }

int main(int argc, char** argv) {
  using namespace epic::cli;
  Ranks ranks(argc, argv);
  try {
    if (!ranks.lacking_thread_level.empty()) return refuse_thread_level(ranks);
    return ranks.rank == 0 ? lead(ranks, argc, argv) : follow(ranks, argc, argv);
  } catch (...) {
    // Finalising would wait for the other ranks. Leaving without it has `mpirun` stop them.
    print_message(fmt::format("epic-mpi: internal error on rank {}\n", ranks.rank));
    std::_Exit(3);
  }
}
