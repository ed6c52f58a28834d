#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace epic::inline numerics {

/// Of an adaptive solver. What is left out takes that solver's default.
struct Tolerances {
  std::optional<double> relative, absolute;
  bool operator==(const Tolerances&) const = default;
};

/// How a run moves through time.
struct Method {
  enum class Kind { cvode, discrete, ssa, tau };
  static constexpr std::array<std::string_view, 4> names{"cvode", "discrete", "ssa", "tau"};

  Kind kind = Kind::cvode;
  /// The step of `discrete` and `tau`, if one was asked for; otherwise it is 1.
  std::optional<double> dt = {};
  std::uint64_t seed = 1;

  [[nodiscard]] bool is_random() const { return kind == Kind::ssa || kind == Kind::tau; }
  [[nodiscard]] bool takes_steps() const { return kind == Kind::discrete || kind == Kind::tau; }
  [[nodiscard]] std::string_view name() const { return names[static_cast<std::size_t>(kind)]; }
};

}  // namespace epic::inline numerics
