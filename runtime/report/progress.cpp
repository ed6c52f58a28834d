#include "runtime/report/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "compiler/support/deadline.hpp"

namespace epic {

Progress::Progress(std::string label)
    : label_(std::move(label)), enabled_(isatty(2)), next_drawing_(steady_seconds() + 0.5) {}

Progress::~Progress() {
  if (drawn_) std::fputs("\r\x1b[K", stderr);
}

void Progress::show(double share_done) {
  if (!enabled_ || steady_seconds() < next_drawing_) return;
  constexpr int cells = 30;
  const int done = static_cast<int>(std::clamp(share_done, 0.0, 1.0) * cells);
  std::fputs(fmt::format("\r{} {:█<{}}{:░<{}} {:3.0f}%", label_, "", done, "", cells - done, 100 * share_done).c_str(),
             stderr);
  drawn_ = true;
  next_drawing_ = steady_seconds() + 0.1;
}

}  // namespace epic
