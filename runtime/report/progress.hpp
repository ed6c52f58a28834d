#pragma once

#include <string>

namespace epic {

/// A bar on standard error, if that is a terminal and the work turns out to be long. It leaves no trace.
class Progress {
 public:
  explicit Progress(std::string label);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void show(double share_done);

 private:
  std::string label_;
  bool enabled_, drawn_ = false;
  double next_drawing_;
};

}  // namespace epic
