#include "tests/driver/driver.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <thread>

namespace epic::test {
namespace {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr auto patience = std::chrono::seconds(600);
#else
constexpr auto patience = std::chrono::seconds(30);
#endif

std::string contents(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

int wait_or_kill(pid_t child) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (std::chrono::steady_clock::now() > deadline) kill(child, SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

}  // namespace

const std::string& Table::text(const std::string& column, size_t row) const {
  const auto found = std::find(header.begin(), header.end(), column);
  if (found == header.end()) throw std::runtime_error("there is no column " + column);
  return cells.at(row).at(found - header.begin());
}

double Table::operator()(const std::string& column, size_t row) const {
  const std::string& cell = text(column, row);
  char* end = nullptr;
  const double value = std::strtod(cell.c_str(), &end);
  return cell.empty() || *end != '\0' ? NAN : value;
}

Table parse_csv(const std::string& text) {
  Table table;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    std::vector<std::string> row(1);
    bool quoted = false;
    for (size_t i = 0; i < line.size(); ++i) {
      if (quoted && line.compare(i, 2, "\"\"") == 0) {
        row.back() += line[i++];
      } else if (line[i] == '"') {
        quoted = !quoted;
      } else if (line[i] == ',' && !quoted) {
        row.emplace_back();
      } else {
        row.back() += line[i];
      }
    }
    if (table.header.empty()) {
      table.header = std::move(row);
    } else if (row.size() == table.header.size()) {
      table.cells.push_back(std::move(row));
    } else {
      throw std::runtime_error("a row does not match the header: " + line);
    }
  }
  return table;
}

Table Result::table() const {
  if (status != 0) FAIL(transcript);
  Table parsed = parse_csv(out);
  if (parsed.rows() == 0) FAIL("no rows from " << transcript);
  return parsed;
}

Json Result::json() const {
  if (status != 0) FAIL(transcript);
  return Json::parse(out);
}

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "epic-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  root_ = pattern;
  std::filesystem::create_directory(root_ / "cwd");
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(root_, ignored);
}

void Scratch::write(const std::string& name, const std::string& bytes) const {
  const auto path = root_ / "cwd" / name;
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << bytes;
}

std::string Scratch::read(const std::string& name) const { return contents(root_ / "cwd" / name); }

std::vector<std::string> Scratch::files() const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(root_ / "cwd")) names.push_back(entry.path().filename());
  std::sort(names.begin(), names.end());
  return names;
}

Result Scratch::epic(const Arguments& arguments) const {
  Arguments words = {EPIC_BINARY};
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> argv(words.size() + 1, nullptr);
  for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

  const auto out = root_ / "stdout", err = root_ / "stderr", cwd = root_ / "cwd";
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, err.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addchdir_np(&actions, cwd.c_str());
  pid_t child = 0;
  const int failure = posix_spawn(&child, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) throw std::system_error(failure, std::generic_category(), words[0]);

  Result result;
  result.status = wait_or_kill(child);
  result.out = contents(out);
  result.err = contents(err);
  result.transcript = fmt::format("epic {}\nexit status {}\n{}", fmt::join(arguments, " "), result.status, result.err);
  return result;
}

Result command(const std::string& name, const std::string& model, const Arguments& options) {
  const Scratch scratch;
  const bool from_library = !model.empty() && model.find_first_of(" \n") == std::string::npos;
  if (!from_library) scratch.write("model.epi", model);
  Arguments arguments = {name, from_library ? model : "model.epi"};
  arguments.insert(arguments.end(), options.begin(), options.end());
  Result result = scratch.epic(arguments);
  if (!from_library) result.transcript += "model.epi:\n" + model;
  return result;
}

Table run(const std::string& model, const Arguments& options) { return command("run", model, options).table(); }

Json analyze(const std::string& model, const Arguments& options) {
  Arguments all = options;
  all.emplace_back("--json");
  return command("analyze", model, all).json();
}

double solve(const std::string& model, const std::string& unknown, const std::string& target,
             const Arguments& options) {
  Arguments all = {"--for", unknown, "--target", target, "--json"};
  all.insert(all.end(), options.begin(), options.end());
  return number(command("solve", model, all).json().at(unknown));
}

Arguments with(const Values& values, Arguments options) {
  for (const auto& [name, value] : values) options.insert(options.end(), {"--set", fmt::format("{}={}", name, value)});
  return options;
}

std::string declare(const Values& values) {
  std::string text;
  for (const auto& [name, value] : values) text += fmt::format("param {} = {}\n", name, value);
  return text;
}

double evaluate(const Json& expression, const Values& values) {
  if (!expression.is_string()) return NAN;
  const std::string model = declare(values) + "compartment nobody\noutput evaluated = " + expression.get<std::string>();
  return run(model + "\ntime 0 to 1\n")("evaluated", 0);
}

double number(const Json& value) { return value.is_number() ? value.get<double>() : NAN; }

std::vector<Json> equilibria(const Json& analysis, const std::string& kind) {
  std::vector<Json> found;
  for (const Json& equilibrium : analysis.at("equilibria")) {
    if (equilibrium.at("kind") == kind) found.push_back(equilibrium);
  }
  return found;
}

}  // namespace epic::test
