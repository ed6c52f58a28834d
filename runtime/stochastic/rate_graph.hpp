// The dependency graph of the channels' rates: their expressions unrolled to scalars, with the parameters folded in.
#pragma once

#include "runtime/stochastic/jump_stepper.hpp"

namespace epic::stochastic {

struct RateGraph {
  explicit RateGraph(const JumpProcess& process);

  /// Arguments come before the terms that use them.
  struct RateNode {
    Op op;
    Function function = {};
    /// Of an element.
    Bank bank = {};
    /// Its arguments, in `arguments`. A product divides by those from `middle` on. An element's position is `first`.
    std::uint32_t first = 0, middle = 0, last = 0;
    /// A constant, or the constant parts of a product.
    double value = 0, divisor = 1;
  };
  /// Lists of numbers, one list for each term.
  struct Lists {
    std::vector<std::uint32_t> starts, items;
    std::span<const std::uint32_t> operator[](std::size_t term) const {
      return {items.data() + starts[term], items.data() + starts[term + 1]};
    }
  };
  static constexpr std::uint32_t none = UINT32_MAX;

  [[nodiscard]] std::span<const std::uint32_t> arguments_of(const RateNode& term) const {
    if (term.op == Op::element) return {};
    return {arguments.data() + term.first, arguments.data() + term.last};
  }

  std::vector<RateNode> terms;
  std::vector<std::uint32_t> arguments;
  /// For each channel, the rate of its flow, which is zero without the people it needs.
  std::vector<std::uint32_t> roots;
  /// The terms that use a term, and the channels that it is the root of.
  Lists users, channels_of;
  /// The term of each position of the state, and of the time; or `none`.
  std::vector<std::uint32_t> state_terms;
  std::uint32_t time_term = none;
};

}  // namespace epic::stochastic
