// The encoding of a data file: the one that the user names, or one that the bytes prove.
#pragma once

#include <string>

#include "compiler/tables/tables.hpp"

namespace epic::tables {

struct DecodedFile {
  SourcePtr source;
  /// Names the encoding, unless that is Unicode.
  std::string note;
  Diagnostics warnings;
};

DecodedFile decode_table(const Request& request, std::string bytes, const Context& context);

}  // namespace epic::tables
