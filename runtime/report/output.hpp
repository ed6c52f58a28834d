// Where results go. A file appears whole or not at all, whatever happens on the way.
#pragma once

#include <optional>
#include <string>

namespace epic {

class Output {
 public:
  /// Standard output if there is no path.
  explicit Output(const std::optional<std::string>& path = {});
  /// Appends to `collected` in place of a file.
  explicit Output(std::string* collected) : descriptor_(-1), collected_(collected) {}
  ~Output();
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  void write(std::string_view text);
  /// Without this call, an existing file stays as it was.
  void commit();

  /// Whether a person is reading, rather than a program.
  [[nodiscard]] bool is_terminal() const;
  [[nodiscard]] bool has_colour() const;

 private:
  void flush();
  /// Fails if the file is one that was read: a model, a file that it uses, or data.
  void spare_inputs() const;
  [[noreturn]] void give_up() const;

  std::string name_ = "standard output", target_, draft_, buffer_;
  int descriptor_ = 1;
  std::string* collected_ = nullptr;
};

/// Whether the stream is a terminal on which colour is welcome.
bool wants_colour(int descriptor);
std::size_t terminal_width();

}  // namespace epic
