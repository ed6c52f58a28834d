// The bytes of a task's result: numbers, text and warnings, read back in the order they were written.
#pragma once

#include <set>
#include <span>
#include <tuple>

#include "compiler/support/diagnostic.hpp"

namespace epic::inline support {

void serialise(std::string& bytes, std::span<const double> numbers);
void serialise(std::string& bytes, const Diagnostics& diagnostics);

class Deserialiser {
 public:
  explicit Deserialiser(std::string_view bytes) : rest_(bytes) {}

  void read(std::span<double> numbers);
  Diagnostics diagnostics();

 private:
  std::size_t count();
  std::string text();

  std::string_view rest_;
};

/// The first warning of each kind about each place, so that a thousand runs do not say one thing a thousand times.
class DistinctWarnings {
 public:
  void add(const Diagnostics& warnings);

  Diagnostics kept;

 private:
  std::set<std::tuple<Code, std::string, std::size_t>> seen_;
};

}  // namespace epic::inline support
