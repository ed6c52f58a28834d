#pragma once

#include <filesystem>
#include <map>

namespace epic {

/// A model's file, and every file that it names in quotes: those that it uses, and its data. They are found in the
/// text, so that a model that does not compile is watched all the same.
class WatchedFiles {
 public:
  explicit WatchedFiles(const std::filesystem::path& model) { add(model, true); }

  /// Whether one has been written, replaced, made or removed since.
  [[nodiscard]] bool changed() const;

 private:
  void add(const std::filesystem::path& path, bool is_model);

  std::map<std::filesystem::path, std::string> stamps_;
};

}  // namespace epic
