// Third-party libraries that keep unguarded state for the whole process are used by one thread at a time.
#pragma once

#include <mutex>

namespace epic::inline support {

enum class UnsafeLibrary { antlr, libsbml };

/// Not recursive. `fork` waits until the lock is free, so that a child never inherits it from a thread that is gone.
[[nodiscard]] std::unique_lock<std::mutex> lock_library(UnsafeLibrary library);

}  // namespace epic::inline support
