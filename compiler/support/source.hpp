#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace epic {

/// Text that messages can point into: a model, a data file or a command-line argument. Always UTF-8 with `\n` line
/// ends.
struct Source {
  enum class Origin {
    file,
    /// Written by epic from an SBML file, so advice on how to write it would be of no use.
    translation,
  };
  std::string name;
  std::string text;
  Origin origin = Origin::file;
};
using SourcePtr = std::shared_ptr<const Source>;

/// A range of bytes in a source. Without a source, a message has no place.
struct Span {
  SourcePtr source;
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::string_view text() const;
  [[nodiscard]] std::size_t line() const;
  [[nodiscard]] Span to(const Span& last) const { return {source, begin, last.end}; }
};

/// Bytes that are not UTF-8, as a flag or a workbook may hold, become question marks.
SourcePtr make_source(std::string name, std::string text, Source::Origin origin = Source::Origin::file);

inline bool is_translation(const Span& place) {
  return place.source && place.source->origin == Source::Origin::translation;
}

/// The bytes of a file. Failures point at `wanted_at`.
std::string read_bytes(const std::filesystem::path& path, std::size_t byte_limit, const Span& wanted_at = {});

/// Whether `read_bytes` has read this file, under any name.
bool was_read(const std::filesystem::path& path);

/// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, drops a byte-order mark and normalises line ends. Refuses binary
/// data.
SourcePtr decode_source(std::string name, std::string_view bytes, const Span& wanted_at = {});

}  // namespace epic
