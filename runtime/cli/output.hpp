// Where results go. A file appears whole or not at all, whatever happens on the way.
#pragma once

#include <optional>
#include <string>

#include "compiler/support/files.hpp"
#include "runtime/report/page.hpp"

namespace epic::cli {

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
  [[nodiscard]] report::Terminal terminal() const;

  /// Checks every open file against the inputs again, so that a clash is found before long work and not after it.
  static void spare_all_inputs();

 private:
  void flush();
  /// Fails if the file is one that was read: a model, a file that it uses, or data.
  void spare_inputs() const;
  [[noreturn]] void give_up() const;

  const FileProvider& inputs_;
  std::string name_ = "standard output", target_, draft_, buffer_;
  int descriptor_ = 1;
};

/// Whether the stream is a terminal on which colour is welcome.
bool wants_colour(int descriptor);

}  // namespace epic::cli
