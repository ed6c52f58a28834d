// A file that is written under a hidden name, and takes the place of its target only once it is whole and on the disk.
#pragma once

#include <sys/stat.h>

#include <filesystem>
#include <string>

#include "compiler/support/diagnostic.hpp"

namespace epic::cli {

/// Fails, giving `errno` as the reason.
[[noreturn]] void refuse_to_write(const std::string& name);

/// Takes over a descriptor, and gives one above 2, so that a closed standard stream never comes to lead to a file of
/// ours. It gives -1 for -1, or on failure.
int above_standard_streams(int descriptor);

/// Unless it is committed, it is removed: by its destructor, or on a signal that ends the process.
class DraftFile {
 public:
  /// `target` is no symbolic link. `name` is what messages call it.
  DraftFile(std::filesystem::path target, std::string name);
  ~DraftFile();
  DraftFile(const DraftFile&) = delete;
  DraftFile& operator=(const DraftFile&) = delete;

  [[nodiscard]] int descriptor() const { return descriptor_; }
  /// The warnings say what could not be kept of a file that it replaced.
  [[nodiscard]] Diagnostics commit();

 private:
  void create(mode_t mode);
  /// Its group, permissions and owner, as far as this user may.
  void take_after(const struct stat& old, Diagnostics& warnings) const;
  [[nodiscard]] bool copy_access_list() const;
  [[nodiscard]] bool sync_folder() const;

  std::filesystem::path target_;
  std::string name_, path_;
  int descriptor_ = -1;
};

}  // namespace epic::cli
