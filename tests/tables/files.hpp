#pragma once

#include <unistd.h>

#include <fstream>

#include "compiler/tables/tables.hpp"

namespace epic::tables::testing {

/// A request for a temporary file with these bytes. Each call replaces the last one's file.
inline Request file(std::string_view bytes, const std::vector<std::string>& options = {}) {
  static const struct Scratch {
    std::filesystem::path path = std::filesystem::temp_directory_path() / fmt::format("epic-table-{}", getpid());
    ~Scratch() {
      std::error_code ignored;
      std::filesystem::remove(path, ignored);
    }
  } scratch;
  std::ofstream(scratch.path, std::ios::binary) << bytes;
  Request request{.path = scratch.path};
  for (const std::string& option : options) {
    const std::size_t equals = option.find('=');
    apply_option(request, option.substr(0, equals), equals == std::string::npos ? "" : option.substr(equals + 1));
  }
  return request;
}

/// The text that `read` returns, or its message as the user sees it.
template <class Read>
std::string outcome(Read read) {
  try {
    return read();
  } catch (const Failure& failure) {
    return render(failure.diagnostics().front());
  }
}

/// A time table as `time,cell,cell;` for each row, then its warnings; or else its message.
std::string rows_of(const Request& request, const std::vector<std::string>& columns = {},
                    Repeats repeats = Repeats::refused, const Context& context = background_context());

}  // namespace epic::tables::testing
