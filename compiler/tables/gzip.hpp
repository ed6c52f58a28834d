#pragma once

#include <string>
#include <string_view>

#include "compiler/tables/tables.hpp"

namespace epic::tables {

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// All the members of a gzip file (RFC 1952), end to end.
std::string unpack_gzip(const Request& request, std::string_view bytes, const Context& context);

}  // namespace epic::tables
