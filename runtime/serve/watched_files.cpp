#include "runtime/serve/watched_files.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>

namespace epic::serve {
namespace {

std::string file_stamp(const std::filesystem::path& path) {
  struct stat file{};
  if (stat(path.c_str(), &file) != 0 || !S_ISREG(file.st_mode)) return "";
  return fmt::format("{} {} {}.{}", file.st_ino, file.st_size, file.st_ctim.tv_sec, file.st_ctim.tv_nsec);
}

}  // namespace

void WatchedFiles::add(const std::filesystem::path& path) { stamps_.try_emplace(path, file_stamp(path)); }

void WatchedFiles::refresh() {
  for (auto& [path, stamp] : stamps_) stamp = file_stamp(path);
}

bool WatchedFiles::changed() const {
  return std::ranges::any_of(stamps_, [](const auto& file) { return file_stamp(file.first) != file.second; });
}

}  // namespace epic::serve
