#include "runtime/cli/output.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstring>

#include "compiler/support/diagnostic.hpp"
#include "runtime/cli/progress_bar.hpp"

namespace epic::cli {
namespace {

/// The unfinished files, for a signal handler to remove.
std::array<std::atomic<const char*>, 8> drafts;
std::vector<const Output*> drafted;

void remove_drafts() {
  for (const auto& draft : drafts) {
    if (const char* path = draft.load()) unlink(path);
  }
}

extern "C" void remove_drafts_and_stop(int number) {
  remove_drafts();
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void replace_draft(const char* old_path, const char* new_path) {
  for (auto& draft : drafts) {
    if (const char* expected = old_path; draft.compare_exchange_strong(expected, new_path)) return;
  }
}

}  // namespace

Output::Output(const std::optional<std::string>& path, const FileProvider& inputs) : inputs_(inputs) {
  // Past a quota on file size, writing should fail with a message rather than end the process.
  std::signal(SIGXFSZ, SIG_IGN);
  if (!path || *path == "-" || *path == "/dev/stdout") return;
  name_ = *path;
  struct stat existing{};
  const bool exists = stat(name_.c_str(), &existing) == 0;
  // A stream that the shell has opened may lead to a file, which is not ours to replace.
  const bool is_stream = name_ == "/dev/stderr" || name_.starts_with("/dev/fd/") || name_.starts_with("/proc/");
  if (exists && (is_stream || !S_ISREG(existing.st_mode))) {
    descriptor_ = open(name_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor_ < 0) give_up();
    return;
  }
  if (exists && access(name_.c_str(), W_OK) != 0) give_up();
  spare_inputs();
  std::error_code ignored;
  target_ = exists ? std::filesystem::canonical(name_, ignored).string() : name_;
  draft_ = (std::filesystem::path(target_).parent_path() / ".epic-XXXXXX").string();
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGQUIT, SIGXCPU}) {
    if (std::signal(number, remove_drafts_and_stop) == SIG_IGN) std::signal(number, SIG_IGN);
  }
  descriptor_ = mkostemp(draft_.data(), O_CLOEXEC);
  if (descriptor_ < 0) give_up();
  replace_draft(nullptr, draft_.c_str());
  drafted.push_back(this);
  const mode_t mask = umask(0);
  umask(mask);
  fchmod(descriptor_, exists ? existing.st_mode & 0777U : 0666U & ~mask);
}

Output::~Output() {
  std::erase(drafted, this);
  if (descriptor_ > 2) close(descriptor_);
  if (draft_.empty()) return;
  unlink(draft_.c_str());
  replace_draft(draft_.c_str(), nullptr);
}

void Output::give_up() const {
  fail(Code::unwritable_file, {}, fmt::format("cannot write to {}: {}", name_, std::strerror(errno)));
}

void Output::spare_inputs() const {
  if (inputs_.was_read(name_))
    fail(Code::usage, {}, fmt::format("this would overwrite {}, which the command reads", name_),
         "choose another name");
}

void Output::spare_all_inputs() {
  for (const Output* output : drafted) output->spare_inputs();
}

void Output::write(std::string_view text) {
  buffer_ += text;
  // Only whole lines go out, so that a failure never leaves a number cut short.
  if (buffer_.size() >= std::size_t{1} << 16 && buffer_.ends_with('\n')) flush();
}

void Output::flush() {
  if (is_terminal()) clear_progress();
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno == EPIPE) {
      remove_drafts();
      std::_Exit(0);
    }
    if (written < 0 && errno != EINTR && errno != EAGAIN) give_up();
    rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  }
  buffer_.clear();
}

void Output::commit() {
  flush();
  if (draft_.empty()) return;
  spare_inputs();
  if (close(std::exchange(descriptor_, -1)) != 0 || rename(draft_.c_str(), target_.c_str()) != 0) give_up();
  replace_draft(draft_.c_str(), nullptr);
  draft_.clear();
}

bool Output::is_terminal() const { return descriptor_ == 1 && isatty(1); }

report::Terminal Output::terminal() const {
  winsize size{};
  const bool has_width = ioctl(1, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  return report::Terminal(has_width ? size.ws_col : report::Terminal().width, descriptor_ == 1 && wants_colour(1));
}

bool wants_colour(int descriptor) {
  const char *refused = std::getenv("NO_COLOR"), *terminal = std::getenv("TERM");
  return isatty(descriptor) && !(refused && *refused) && !(terminal && std::string_view(terminal) == "dumb");
}

}  // namespace epic::cli
