// Counter-based random numbers: a run's stream follows from the seed and its number, whoever computes it and when.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace epic {

class RandomStream {
 public:
  explicit RandomStream(std::uint64_t seed = 0, std::uint64_t run = 0) : seed_(seed), run_(run) {}

  std::uint64_t bits() {
    if (next_word_ == batch) refill_words();
    return words_[next_word_++];
  }
  /// In [0, 1).
  double uniform() { return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53; }
  /// With mean 1.
  double exponential() {
    if (next_wait_ == waits_.size()) refill_waits();
    return waits_[next_wait_++];
  }

  /// Counts are whole doubles below 2^53, as they are in the state.
  double poisson(double mean);
  double binomial(double trials, double chance);
  /// How many of `marked` are among `drawn` taken from `all` without replacement.
  double hypergeometric(double marked, double all, double drawn);
  /// One of the two whole numbers around `x`, so that the mean is `x`.
  double rounded(double x);

 private:
  static constexpr std::size_t batch = 64;
  void refill_words();
  void refill_waits();

  std::uint64_t seed_, run_, counter_ = 0;
  std::array<std::uint64_t, batch> words_{};
  std::array<double, batch / 2> waits_{};
  std::size_t next_word_ = batch, next_wait_ = batch / 2;
};

}  // namespace epic
