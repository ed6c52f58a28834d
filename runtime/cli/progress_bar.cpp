#include "runtime/cli/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "runtime/cli/streams.hpp"

namespace epic::cli {
namespace {

bool bar_is_drawn = false;

}  // namespace

void show_progress(std::string_view activity, double share_done) {
  using namespace std::chrono_literals;
  using Clock = std::chrono::steady_clock;
  static const bool enabled = isatty(2);
  static Clock::time_point next_drawing = Clock::now() + 500ms;
  if (!enabled || Clock::now() < next_drawing) return;
  constexpr int cells = 30;
  const int done = static_cast<int>(std::clamp(share_done, 0.0, 1.0) * cells);
  print_message(
      fmt::format("\r{} {:█<{}}{:░<{}} {:3.0f}%\x1b[K", activity, "", done, "", cells - done, 100 * share_done));
  bar_is_drawn = true;
  next_drawing = Clock::now() + 100ms;
}

void clear_progress() {
  if (std::exchange(bar_is_drawn, false)) print_message("\r\x1b[K");
}

}  // namespace epic::cli
