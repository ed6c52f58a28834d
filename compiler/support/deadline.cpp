#include "compiler/support/deadline.hpp"

#include <chrono>

#include "compiler/support/diagnostic.hpp"

namespace epic {
namespace {

thread_local const Deadline* current_deadline = nullptr;

}  // namespace

double steady_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Deadline::Deadline(double seconds)
    : seconds_(seconds), end_(steady_seconds() + seconds), outer_(std::exchange(current_deadline, this)) {}

Deadline::~Deadline() { current_deadline = outer_; }

void Deadline::check() {
  if (current_deadline && steady_seconds() > current_deadline->end_)
    fail(Code::limit, {}, fmt::format("the run took longer than the limit of {} seconds", current_deadline->seconds_));
}

}  // namespace epic
