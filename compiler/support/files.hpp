// Where models and data come from. Every read goes through `read_file` or `find_frame`, so a caller can supply inputs
// from memory, and can learn which files on disk a job depends on.
#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <set>

#include "compiler/support/context.hpp"
#include "compiler/support/data_frame.hpp"
#include "compiler/support/source.hpp"

namespace epic::inline support {

/// Inputs held in memory, which hide files of the same name, and a record of the files opened on disk. Add the inputs
/// first; any number of threads may then use it through `Context::files`.
class FileProvider {
 public:
  /// A model, or a table in any form that a file may have. It replaces an earlier input of that name.
  void add_file(const std::filesystem::path& name, std::string bytes);
  void add_frame(const std::filesystem::path& name, DataFrame frame);

  [[nodiscard]] bool holds(const std::filesystem::path& name) const;
  /// Null unless this name is held, and is of that kind.
  [[nodiscard]] const std::string* file(const std::filesystem::path& name) const;
  [[nodiscard]] const DataFrame* frame(const std::filesystem::path& name) const;

  /// `read_file` calls this. So must code that streams a file by itself.
  void record_read(const std::filesystem::path& path);
  /// Those that could not be opened are included, so that a watcher notices when they appear.
  [[nodiscard]] std::vector<std::filesystem::path> paths_read() const;
  /// Whether this regular file was read under any name, so that writing to it would destroy an input.
  [[nodiscard]] bool was_read(const std::filesystem::path& path) const;

 private:
  using Input = std::variant<std::string, DataFrame>;
  [[nodiscard]] const Input* find(const std::filesystem::path& name) const;

  std::map<std::filesystem::path, Input> inputs_;
  mutable std::mutex mutex_;
  std::set<std::filesystem::path> paths_read_;
};

/// The bytes of a file in memory, or else on disk. Failures point at `wanted_at`.
std::string read_file(const Context& context, const std::filesystem::path& path, std::size_t byte_limit,
                      const Span& wanted_at = {});

/// The data frame of this name, or null.
const DataFrame* find_frame(const Context& context, const std::filesystem::path& name);

bool is_in_memory(const Context& context, const std::filesystem::path& name);

/// The path of a file that `source` names: relative to its own folder, unless only the name as written is in memory.
std::filesystem::path resolve_path(const Context& context, const Source& source, const std::filesystem::path& name);

/// An absolute path without links, whether or not the file exists.
std::filesystem::path resolved_path(const std::filesystem::path& path);

}  // namespace epic::inline support
