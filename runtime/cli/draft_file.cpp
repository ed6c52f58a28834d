#include "runtime/cli/draft_file.hpp"

#include <fcntl.h>
#include <linux/limits.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <random>
#include <utility>

namespace epic::cli {
namespace {

/// The unfinished files, for a signal handler to remove. A command has four at most.
std::array<std::atomic<const char*>, 8> drafts;

extern "C" void remove_drafts_and_stop(int number) {
  for (const auto& draft : drafts) {
    if (const char* path = draft.load()) unlink(path);
  }
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void replace_draft(const char* old_path, const char* new_path) {
  for (auto& draft : drafts) {
    if (const char* expected = old_path; draft.compare_exchange_strong(expected, new_path)) return;
  }
}

/// A file system that has no way to sync is not at fault.
bool sync_to_disk(int descriptor) {
  while (fsync(descriptor) != 0) {
    if (errno != EINTR) return errno == EINVAL || errno == ENOTSUP || errno == ENOSYS;
  }
  return true;
}

}  // namespace

void refuse_to_write(const std::string& name) {
  fail(Code::unwritable_file, {}, fmt::format("cannot write to {}: {}", name, std::strerror(errno)));
}

int above_standard_streams(int descriptor) {
  if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
  const int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  close(descriptor);
  return moved;
}

DraftFile::DraftFile(std::filesystem::path target, std::string name)
    : target_(std::move(target)), name_(std::move(name)) {
  const bool replaces = access(target_.c_str(), F_OK) == 0;
  if (replaces && access(target_.c_str(), W_OK) != 0) refuse_to_write(name_);
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU}) {
    if (std::signal(number, remove_drafts_and_stop) == SIG_IGN) std::signal(number, SIG_IGN);
  }
  // The old file may be private, so its successor is too until it has the same permissions.
  create(replaces ? 0600 : 0666);
}

DraftFile::~DraftFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (path_.empty()) return;
  unlink(path_.c_str());
  replace_draft(path_.c_str(), nullptr);
}

/// Not by `mkstemp`, whose fixed mode would keep the umask and the folder's default access list from a new file.
void DraftFile::create(mode_t mode) {
  std::random_device random;
  int opened = -1;
  do {
    path_ = target_.parent_path() / fmt::format(".epic-{:08x}", random());
    opened = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  } while (opened < 0 && errno == EEXIST);
  descriptor_ = above_standard_streams(opened);
  if (descriptor_ < 0) {
    if (opened >= 0) unlink(path_.c_str());
    refuse_to_write(name_);
  }
  replace_draft(nullptr, path_.c_str());
}

Diagnostics DraftFile::commit() {
  Diagnostics warnings;
  if (struct stat old{}; stat(target_.c_str(), &old) == 0 && S_ISREG(old.st_mode)) take_after(old, warnings);
  // Without the sync, a crash could leave the new name on a file whose contents never reached the disk.
  if (!sync_to_disk(descriptor_) || close(std::exchange(descriptor_, -1)) != 0 ||
      rename(path_.c_str(), target_.c_str()) != 0)
    refuse_to_write(name_);
  replace_draft(path_.c_str(), nullptr);
  path_.clear();
  if (!sync_folder()) {
    warnings.push_back({Code::file_caveat,
                        {},
                        fmt::format("{} is written, but a crash could undo that, since its folder cannot be synced: {}",
                                    name_, std::strerror(errno))});
  }
  return warnings;
}

void DraftFile::take_after(const struct stat& old, Diagnostics& warnings) const {
  const auto warn = [&](const std::string& loss, std::string help = {}) {
    warnings.push_back({Code::file_caveat, {}, fmt::format("{} is replaced, but {}", name_, loss), std::move(help)});
  };
  constexpr auto same_owner = static_cast<uid_t>(-1);
  constexpr auto same_group = static_cast<gid_t>(-1);
  struct stat draft{};
  if (fstat(descriptor_, &draft) != 0) refuse_to_write(name_);

  const bool keeps_group = draft.st_gid == old.st_gid || fchown(descriptor_, same_owner, old.st_gid) == 0;
  if (!keeps_group) {
    warn(fmt::format("its group is now {} and not {}: {}", draft.st_gid, old.st_gid, std::strerror(errno)),
         "the new group may do no more with it than others may");
  }
  const bool keeps_list = copy_access_list();
  if (!keeps_list) warn(fmt::format("its access control list is not kept: {}", std::strerror(errno)));
  mode_t mode = old.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO);
  // The group's permissions were meant for other people than would now have them.
  if (!keeps_group || !keeps_list) mode &= S_IRWXU | ((mode & S_IRWXO) << 3U) | S_IRWXO;
  if (fchmod(descriptor_, mode) != 0 && (draft.st_mode & ACCESSPERMS) != mode)
    warn(fmt::format("its mode is no longer {:o}: {}", mode, std::strerror(errno)));
  // Last, since a file that has been given away can no longer be changed.
  if (draft.st_uid != old.st_uid && fchown(descriptor_, old.st_uid, same_group) != 0)
    warn(fmt::format("its owner is now user {} and not {}: {}", draft.st_uid, old.st_uid, std::strerror(errno)));

  // Writing through to the other names could leave them all with half a file.
  if (old.st_nlink > 1)
    warn("its other hard links keep the old contents", "for a name that follows the file, use a symbolic link");
}

bool DraftFile::copy_access_list() const {
  constexpr const char* attribute = "system.posix_acl_access";
  std::string list(XATTR_SIZE_MAX, 0);
  const ssize_t size = getxattr(target_.c_str(), attribute, list.data(), list.size());
  if (size >= 0) return fsetxattr(descriptor_, attribute, list.data(), static_cast<std::size_t>(size), 0) == 0;
  if (errno != ENODATA) return errno == ENOTSUP;
  // The old file has none, but the draft may have its folder's default.
  return fremovexattr(descriptor_, attribute) == 0 || errno == ENODATA || errno == ENOTSUP;
}

bool DraftFile::sync_folder() const {
  const int folder = open((target_.parent_path() / ".").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // No program can sync a folder that may be written but not read.
  if (folder < 0) return errno == EACCES;
  const bool is_synced = sync_to_disk(folder);
  const int reason = errno;
  close(folder);
  errno = reason;
  return is_synced;
}

}  // namespace epic::cli
