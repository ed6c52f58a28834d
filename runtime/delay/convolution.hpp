// Convolution with the whole past, at a cost that grows only with the logarithm of its length. Steps are merged in
// pairs, pairs in fours and so on, each block keeping just enough of the signal to integrate a polynomial against it.
// Wherever the kernel is one polynomial across a block, the block stands in for all its steps.
#pragma once

#include "runtime/delay/kernel_shape.hpp"
#include "runtime/events/history.hpp"

namespace epic::delay {

/// What each node of a step contributes to the convolution at `t`, from the part of the step before `t`.
StepNodes::Numbers convolution_weights(KernelShape& kernel, double from, double to, double t);

class Convolution {
 public:
  /// Of `count` signals of a history, from `first` on.
  Convolution(std::size_t first, std::size_t count) : first_(first), count_(count) {}

  /// Adds the convolution of everything in the history, at a time `t` after it, to `sums`. The history may only have
  /// grown since the last call.
  void add(const events::History& history, KernelShape& kernel, double t, double* sums);

 private:
  struct Block {
    double from, to;
    /// For each Gauss node of the block and each signal: the integral of the signal times that node's basis polynomial.
    std::vector<double> moments;
  };
  void catch_up(const events::History& history);
  void add_block(const events::History& history, std::size_t level, std::size_t index, KernelShape& kernel, double t,
                 double* sums) const;

  std::size_t first_, count_;
  std::vector<std::vector<Block>> levels_{1};
};

}  // namespace epic::delay
