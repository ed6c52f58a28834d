#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace epic::inline support {

/// Text that messages can point into: a model, a data file or the value of an option. Always UTF-8 with `\n` line
/// ends.
struct Source {
  enum class Origin {
    /// On disk or in memory. The name is its path.
    file,
    /// One of the models that come with epic.
    library,
    /// Written by epic from an SBML file, so advice on how to write it would be of no use.
    translation,
    /// The value of an option, whose errors are errors of usage. The name holds an `option()`, to be spelt like those
    /// in messages.
    option,
    /// A data frame, written out so that messages can quote it: the headings, then a line a row, with tabs between.
    frame,
  };
  /// For messages.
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
  /// From 1. In a data frame it is the row, and the headings are row 0.
  [[nodiscard]] std::size_t line() const;
  /// "line 3", or "row 3" in a data frame.
  [[nodiscard]] std::string line_name() const;
  [[nodiscard]] bool comes_from(Source::Origin origin) const { return source && source->origin == origin; }
  [[nodiscard]] Span to(const Span& last) const { return {source, begin, last.end}; }
};

/// Zero bytes and those that are not UTF-8, as an option or a workbook may hold, become question marks.
SourcePtr make_source(std::string name, std::string text, Source::Origin origin = Source::Origin::file);

/// The value given for an option. `subject` tells several apart: the parameter's name, for `params`.
SourcePtr option_source(std::string_view name, std::string text, std::string_view subject = {});

inline bool is_translation(const Span& place) { return place.comes_from(Source::Origin::translation); }

/// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, drops a byte-order mark and normalises line ends. Refuses binary
/// data.
SourcePtr decode_source(std::string name, std::string_view bytes, const Span& wanted_at = {});

}  // namespace epic::inline support
