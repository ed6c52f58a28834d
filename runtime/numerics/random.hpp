// Counter-based random numbers: a run's stream follows from the seed and its number, whoever computes it and when.
// The generator is Threefry-2x64-20 (Salmon et al. 2011). It is the project's only one: the standard library's
// distributions are not used, since their draws differ between implementations.
#pragma once

#include <array>
#include <cstdint>

namespace epic::inline numerics {

/// The two numbers that a step of the direct method needs (Gillespie 1977), for a batch of steps: an exponential
/// waiting time with mean 1, and a uniform number in [0, 1) that picks the reaction.
struct Draws {
  static constexpr std::size_t size = 64;
  /// Fills in `waits` and `picks` for the counters that `runs` and `numbers` hold.
  void make(std::uint64_t seed);

  alignas(64) std::array<std::uint64_t, size> runs{}, numbers{};
  alignas(64) std::array<double, size> waits{}, picks{};
};

/// A plain value: a copy goes on with the same numbers as the original, which is how a simulation saves it.
class RandomStream {
 public:
  explicit RandomStream(std::uint64_t seed = 0, std::uint64_t run = 0) : seed_(seed), run_(run) {}

  std::uint64_t bits() {
    if (next_word_ == words_.size()) refill_words();
    return words_[next_word_++];
  }
  /// In [0, 1).
  double uniform() { return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  /// With mean 0 and variance 1.
  double normal();
  /// With scale 1.
  double gamma(double shape);

  struct Draw {
    double wait, pick;
  };
  /// The run's `Draws`, in the order of their numbers.
  Draw draw() {
    if (next_draw_ == Draws::size) refill_draws();
    const std::size_t i = next_draw_++;
    return {draws_.waits[i], draws_.picks[i]};
  }

  /// Counts are whole doubles below 2^53, as they are in the state.
  double poisson(double mean);
  double binomial(double trials, double chance);
  /// The same, with the chance `1 - exp(-exposure)`.
  double binomial_exposed(double trials, double exposure);
  /// How many of `marked` are among `drawn` taken from `all` without replacement.
  double hypergeometric(double marked, double all, double drawn);
  /// One of the two whole numbers around `x`, so that the mean is `x`.
  double rounded(double x);

 private:
  void refill_words();
  void refill_draws();

  Draws draws_;
  std::array<std::uint64_t, 32> words_{};
  std::uint64_t seed_, run_, blocks_made_ = 0, draws_made_ = 0;
  std::size_t next_word_ = words_.size(), next_draw_ = Draws::size;
};

}  // namespace epic::inline numerics
