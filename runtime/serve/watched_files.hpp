#pragma once

#include <filesystem>
#include <map>

namespace epic::serve {

class WatchedFiles {
 public:
  /// Notes how the file stands now, unless it is watched already. It need not exist.
  void add(const std::filesystem::path& path);
  /// Notes how they all stand now.
  void refresh();

  /// Whether one has been written, replaced, made or removed since.
  [[nodiscard]] bool changed() const;

 private:
  std::map<std::filesystem::path, std::string> stamps_;
};

}  // namespace epic::serve
