// Pipes that are closed or full.
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <fstream>
#include <functional>
#include <thread>

#include "runtime/cli/streams.hpp"
#include "tests/driver/driver.hpp"
#include "tests/driver/shell.hpp"
#include "tests/output/writers.hpp"

namespace epic::test {
namespace {

/// After this, descriptor 5 is a pipe that has no reader.
const std::string closed_pipe = "mkfifo pipe; exec 4<>pipe 5>pipe 4<&-; rm pipe\n";
const std::array<std::string, 2> signal_settings{"env --default-signal=PIPE ", "env --ignore-signal=PIPE "};

/// Its ends do not block, and it starts full.
struct FullPipe {
  FullPipe() {
    REQUIRE(pipe2(ends.data(), O_NONBLOCK | O_CLOEXEC) == 0);
    while (write(ends[1], "#", 1) == 1) filling += '#';
  }
  ~FullPipe() {
    for (const int end : ends) close(end);
  }
  FullPipe(const FullPipe&) = delete;
  FullPipe& operator=(const FullPipe&) = delete;

  void drain() {
    std::array<char, 4096> block{};
    for (ssize_t size = 0; (size = read(ends[0], block.data(), block.size())) > 0;)
      received.append(block.data(), static_cast<std::size_t>(size));
  }

  std::array<int, 2> ends{};
  std::string filling, received;
};

std::function<void()> before_poll;

/// As `ps` shows it: `S` asleep, `Z` ended.
char process_state(pid_t process) {
  std::string number, name;
  char state = 0;
  std::ifstream(fmt::format("/proc/{}/stat", process)) >> number >> name >> state;
  return state;
}

/// What epic writes to a stream that is a full pipe, which is read only while epic sleeps or once it has ended.
std::string through_full_pipe(int stream, Arguments arguments) {
  FullPipe pipe;
  arguments.insert(arguments.begin(), EPIC_PROGRAM);
  std::vector<char*> words;
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 3 - stream, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, pipe.ends[1], stream);
  pid_t child = 0;
  REQUIRE(posix_spawn(&child, words[0], &actions, nullptr, words.data(), environ) == 0);
  posix_spawn_file_actions_destroy(&actions);
  // A process that spins never sleeps, and is given up on after a minute or more.
  char state = 0;
  for (int look = 0; look < 60'000 && state != 'Z'; ++look) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    state = process_state(child);
    if (state == 'S' || state == 'Z') pipe.drain();
  }
  kill(child, SIGKILL);
  waitpid(child, nullptr, 0);
  REQUIRE(state == 'Z');
  return pipe.received.substr(pipe.filling.size());
}

}  // namespace

extern "C" int __real_poll(pollfd* watched, nfds_t count, int timeout);
extern "C" int __wrap_poll(pollfd* watched, nfds_t count, int timeout) {
  if (before_poll) before_poll();
  return __real_poll(watched, count, timeout);
}

TEST_CASE("A closed pipe costs no other output its file") {
  for (const std::string& writer : side_writers) {
    std::string script = writers_inputs + closed_pipe + fmt::format("$epic {} whole >/dev/null 2>&1\n", writer);
    for (const std::string& setting : signal_settings)
      script += fmt::format("{}$epic {} file >&5 2>&5; echo $?; cmp whole file; rm file\n", setting, writer);
    CAPTURE(writer);
    CHECK(shell(script + "ls -A") == "0\n0\nd.csv\nm.epi\nwhole\n");
  }
}

TEST_CASE("A reader that leaves part way costs no plot") {
  CHECK(shell("($epic run sir --step 0.01 --plot a.svg; echo $? >rc) | head -1; cat rc; grep -c '</svg>' a.svg") ==
        "t,S,I,R\n0\n1\n");
}

TEST_CASE("A closed pipe for the plot or the messages does not cost the results") {
  CHECK(shell(closed_pipe + "$epic compare sir --metric r0 --plot - -o a >&5; echo $? $(ls -A)") == "0 a\n");
  CHECK(shell(closed_pipe + "$epic run sir --method ssa --set I0=1.5 -o a 2>&5; echo $? $(ls -A)") == "0 a\n");
  CHECK(shell(closed_pipe + "$epic run sir --set none=1 2>&5; echo $?") == "2\n");
}

TEST_CASE("With nothing else to write, a closed pipe stops the command at once") {
  // If it went on, it would fail at time 1, with status 3.
  const std::string start = closed_pipe + R"(printf "state x = 1\nx' = x^2\ntime 0 to 2 step 1e-5\n" >m.epi; )";
  CHECK(shell(start + signal_settings[0] + "$epic run m.epi >&5; echo $?") == fmt::format("{}\n", 128 + SIGPIPE));
  CHECK(shell(start + signal_settings[1] + "$epic run m.epi >&5; echo $?") == "0\n");
  CHECK(shell(start + "$epic run m.epi --plot a.svg >&5 2>&5; echo $? $(ls -A)") == "3 m.epi\n");
}

TEST_CASE("A stream that is not open never leads into another output's file") {
  for (const std::string results : {">&-", "-o /dev/fd/3 3>&-"}) {
    CHECK_THAT(shell("$epic run sir --plot a.svg " + results + "; echo $? $(ls -A)"),
               Catch::Contains("E140") && Catch::EndsWith("\n1\n"));
  }
  CHECK(shell("$epic run sir --method ssa --set I0=1.5 -o a 2>&-; head -1 a") == "t,S,I,R\n");
}

TEST_CASE("A full pipe is polled") {
  FullPipe pipe;
  std::string text;
  for (int n = 0; text.size() < 3 * pipe.filling.size(); ++n) text += std::to_string(n);
  before_poll = [&] { pipe.drain(); };
  const bool is_written = cli::write_all(pipe.ends[1], text);
  before_poll = nullptr;
  pipe.drain();
  CHECK(is_written);
  CHECK((pipe.received == pipe.filling + text));
}

TEST_CASE("Nothing is lost to a full pipe, on either stream") {
  for (const Arguments& arguments : std::vector<Arguments>{{"run", "sir", "--step", "0.01"}, {"run", "--help"}}) {
    const std::string expected = Scratch().epic(arguments).out;
    REQUIRE(!expected.empty());
    CHECK((through_full_pipe(STDOUT_FILENO, arguments) == expected));
  }
  for (const Arguments& arguments :
       std::vector<Arguments>{{"run", "sir", "--method", "ssa", "--set", "I0=1.5"}, {"run", "missing.epi"}, {}}) {
    const std::string expected = Scratch().epic(arguments).err;
    REQUIRE(!expected.empty());
    CHECK(through_full_pipe(STDERR_FILENO, arguments) == expected);
  }
}

}  // namespace epic::test
