#pragma once

namespace epic {

/// On a clock that only goes forward.
double steady_seconds();

/// While one lives, runs on its thread fail once the time is up.
class Deadline {
 public:
  explicit Deadline(double seconds);
  ~Deadline();
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;

  static void check();

 private:
  double seconds_, end_;
  const Deadline* outer_;
};

}  // namespace epic
