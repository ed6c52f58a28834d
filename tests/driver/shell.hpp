// For what needs a shell around epic: pipes, redirections, signals and limits.
#pragma once

#include <string>

namespace epic::test {

/// What a script prints, with its messages. It runs in an empty folder, with the binary as `$epic`.
std::string shell(const std::string& script);

}  // namespace epic::test
