// Where a path leads, whether or not there is a file there yet.
#pragma once

#include <filesystem>

namespace epic::inline support {

/// The absolute path of the file that opening `path` would use or create. Unlike `weakly_canonical`, it follows a link
/// that dangles. It goes no further than a missing folder, a loop or a process file.
std::filesystem::path follow_links(const std::filesystem::path& path);

/// Whether a result of `follow_links` is under `/proc`. A link there stands for an open file, which may have no name.
bool is_process_file(const std::filesystem::path& target);

}  // namespace epic::inline support
