#include "runtime/cli/output.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <vector>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/links.hpp"
#include "runtime/cli/command.hpp"
#include "runtime/cli/progress_bar.hpp"
#include "runtime/cli/streams.hpp"

namespace epic::cli {
namespace {

/// All that the command has opened.
std::vector<const Output*> open_outputs;

/// The descriptor of this process that a path such as `/dev/fd/3` stands for, once its links are followed.
std::optional<int> descriptor_named(const std::filesystem::path& target) {
  std::error_code ignored;
  if (target.parent_path() != std::filesystem::canonical("/proc/self/fd", ignored)) return std::nullopt;
  const std::string digits = target.filename();
  int number = -1;
  const char* end = digits.data() + digits.size();
  return std::from_chars(digits.data(), end, number).ptr == end ? number : -1;
}

/// Fails unless the caller passed it on. Those that epic has opened, such as another output's, close on `exec`.
int copy_of_inherited(int descriptor) {
  if (fcntl(descriptor, F_GETFD) == 0) return fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  errno = EBADF;
  return -1;
}

}  // namespace

Output::Output(const std::optional<std::string>& path, const FileProvider& inputs) : inputs_(inputs) {
  if (path && *path != "-" && *path != "/dev/stdout") open_path(*path);
  open_outputs.push_back(this);
}

void Output::open_path(const std::string& path) {
  name_ = path;
  // The system judges the links first, so one that loops, or that it forbids to follow, is refused.
  struct stat existing{};
  const bool exists = stat(name_.c_str(), &existing) == 0;
  if (!exists && (errno != ENOENT || name_.empty())) refuse_to_write(name_);
  spare_inputs();
  const std::filesystem::path target = follow_links(name_);
  // A stream that the shell has opened may lead to a file, which is not ours to replace.
  if (const std::optional<int> inherited = descriptor_named(target)) {
    descriptor_ = *inherited == STDOUT_FILENO ? STDOUT_FILENO : copy_of_inherited(*inherited);
  } else if (exists && (is_process_file(target) || !S_ISREG(existing.st_mode))) {
    descriptor_ = above_standard_streams(open(name_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  } else {
    descriptor_ = draft_.emplace(target, name_).descriptor();
  }
  if (descriptor_ < 0) refuse_to_write(name_);
}

Output::~Output() {
  std::erase(open_outputs, this);
  if (!draft_ && descriptor_ > STDERR_FILENO) close(descriptor_);
}

void Output::spare_inputs() const {
  if (inputs_.was_read(name_))
    fail(Code::usage, {}, fmt::format("this would overwrite {}, which the command reads", name_),
         "choose another name");
}

void Output::spare_all_inputs() {
  for (const Output* output : open_outputs) {
    if (output->draft_) output->spare_inputs();
  }
}

void Output::write(std::string_view text) {
  if (!is_wanted_) return;
  buffer_ += text;
  // Only whole lines go out, so that a failure never leaves a number cut short.
  if (buffer_.size() >= std::size_t{1} << 16 && buffer_.ends_with('\n')) flush();
}

void Output::flush() {
  if (is_terminal()) clear_progress();
  if (!write_all(descriptor_, buffer_)) {
    if (errno != EPIPE) refuse_to_write(name_);
    is_wanted_ = false;
    if (std::ranges::none_of(open_outputs, &Output::is_wanted_)) stop_for_closed_pipe();
  }
  buffer_.clear();
}

void Output::commit() {
  flush();
  if (!draft_) return;
  spare_inputs();
  const Diagnostics warnings = draft_->commit();
  descriptor_ = -1;
  draft_.reset();
  print_diagnostics(warnings);
}

bool Output::is_terminal() const { return descriptor_ == 1 && isatty(1); }

bool Output::is_file() const {
  struct stat status{};
  return fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode);
}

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
