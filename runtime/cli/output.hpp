// Where results go. A file appears whole or not at all, whatever happens on the way.
#pragma once

#include <optional>
#include <string>

#include "compiler/support/files.hpp"
#include "runtime/cli/draft_file.hpp"
#include "runtime/report/page.hpp"

namespace epic::cli {

/// When the reader of a pipe closes it, the rest is dropped, and the command goes on for the sake of its other outputs.
/// If it has none, it stops at once. So a command opens all its outputs before it writes to any.
class Output {
 public:
  /// Standard output if there is no path. It refuses to replace a file that `inputs` has read.
  Output(const std::optional<std::string>& path, const FileProvider& inputs);
  ~Output();
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  void write(std::string_view text);
  /// Without this call, an existing file stays as it was.
  void commit();

  /// Whether a person is reading, rather than a program.
  [[nodiscard]] bool is_terminal() const;
  /// Whether what is written is kept, and does not just pass through a pipe.
  [[nodiscard]] bool is_file() const;
  [[nodiscard]] report::Terminal terminal() const;

  /// Checks every open file against the inputs again, so that a clash is found before long work and not after it.
  static void spare_all_inputs();

 private:
  void open_path(const std::string& path);
  void flush();
  /// Fails if the file is one that was read: a model, a file that it uses, or data.
  void spare_inputs() const;

  const FileProvider& inputs_;
  std::string name_ = "standard output", buffer_;
  std::optional<DraftFile> draft_;
  int descriptor_ = 1;
  /// False once its reader has gone.
  bool is_wanted_ = true;
};

/// Whether the stream is a terminal on which colour is welcome.
bool wants_colour(int descriptor);

}  // namespace epic::cli
