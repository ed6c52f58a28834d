#include "runtime/numerics/random.hpp"

#include <Random123/threefry.h>

#include <algorithm>
#include <bit>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>
#include <numbers>

#include <boost/random/normal_distribution.hpp>
#include "runtime/numerics/simd_dispatch.hpp"

namespace epic::inline numerics {
namespace {

/// A stream as Boost's distributions want it. Unlike the standard library's, they are the same with every compiler.
struct BoostEngine {
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()() { return stream.bits(); }

  RandomStream& stream;
};

/// In [0, 1).
inline double share_from(std::uint64_t bits) {
  return std::bit_cast<double>(bits >> 12 | std::bit_cast<std::uint64_t>(1.0)) - 1;
}

/// To 13 digits, as k log 2 + 2 atanh((m - 1)/(m + 1)) for x = m 2^k. The library's cannot be vectorised, and its last
/// digit differs between processors.
inline double logarithm(double x) {
  constexpr auto from_root_half =
      std::bit_cast<std::uint64_t>(1.0) - std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t exponent = (bits + from_root_half) >> 52;
  const double m = std::bit_cast<double>(bits - ((exponent - 1023) << 52));
  const double k = std::bit_cast<double>(exponent | std::bit_cast<std::uint64_t>(0x1p52)) - (0x1p52 + 1023);
  const double s = (m - 1) / (m + 1), z = s * s, z2 = z * z;
  const double early = 2 + 2.0 / 3 * z + (2.0 / 5 + 2.0 / 7 * z) * z2;
  const double late = 2.0 / 9 + 2.0 / 11 * z + (2.0 / 13 + 2.0 / 15 * z) * z2;
  return k * std::numbers::ln2 + s * (early + late * (z2 * z2));
}

EPIC_SIMD_DISPATCH void make_draws(Draws& draws, std::uint64_t seed) {
  // Each round waits for the one before, so four vectors of blocks are made at a time.
  constexpr std::size_t quarter = Draws::size / 4;
  for (std::size_t first = 0; first < quarter; ++first) {
#pragma GCC unroll 4
    for (std::size_t part = 0; part < 4; ++part) {
      const std::size_t i = first + part * quarter;
      const threefry2x64_ctr_t block = threefry2x64_R(20, {{draws.numbers[i], draws.runs[i]}}, {{seed, 1}});
      draws.picks[i] = share_from(block.v[0]);
      draws.waits[i] = share_from(block.v[1]) + 0x1p-53;
    }
  }
  for (std::size_t i = 0; i < Draws::size; ++i) draws.waits[i] = -logarithm(draws.waits[i]);
}

EPIC_SIMD_DISPATCH void make_words(std::array<std::uint64_t, 32>& words, std::uint64_t seed, std::uint64_t run,
                                   std::uint64_t first_block) {
  for (std::size_t i = 0; i < 16; ++i) {
    const threefry2x64_ctr_t block = threefry2x64_R(20, {{first_block + i, run}}, {{seed, 0}});
    words[2 * i] = block.v[0];
    words[2 * i + 1] = block.v[1];
  }
}

}  // namespace

void Draws::make(std::uint64_t seed) { make_draws(*this, seed); }

void RandomStream::refill_words() {
  make_words(words_, seed_, run_, blocks_made_);
  blocks_made_ += words_.size() / 2;
  next_word_ = 0;
}

void RandomStream::refill_draws() {
  draws_.runs.fill(run_);
  for (std::size_t i = 0; i < Draws::size; ++i) draws_.numbers[i] = draws_made_ + i;
  draws_.make(seed_);
  draws_made_ += Draws::size;
  next_draw_ = 0;
}

double RandomStream::normal() {
  BoostEngine engine{*this};
  return boost::random::normal_distribution<double>()(engine);
}

/// A transformed normal, with rejection (Marsaglia & Tsang 2000). Few are rejected, so for the same stream the result
/// mostly changes smoothly with the shape.
double RandomStream::gamma(double shape) {
  if (shape < 1) {
    const double factor = std::pow(1 - uniform(), 1 / shape);
    return factor * gamma(shape + 1);
  }
  const double d = shape - 1.0 / 3, c = 1 / std::sqrt(9 * d);
  while (true) {
    const double x = normal(), u = uniform(), root = 1 + c * x, v = root * root * root;
    const bool under_squeeze = u < 1 - 0.0331 * x * x * x * x;
    if (root > 0 && (under_squeeze || !(std::log(u) >= x * x / 2 + d * (1 - v + std::log(v))))) return d * v;
  }
}

double RandomStream::poisson(double mean) {
  if (!(mean > 0)) return 0;
  BoostEngine engine{*this};
  return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(engine));
}

double RandomStream::binomial(double trials, double chance) {
  if (trials <= 0 || !(chance > 0)) return 0;
  if (chance >= 1) return trials;
  if (trials * chance < 2 && chance < 0.5) return binomial_exposed(trials, -std::log1p(-chance));
  BoostEngine engine{*this};
  return static_cast<double>(
      boost::random::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(trials), chance)(engine));
}

double RandomStream::binomial_exposed(double trials, double exposure) {
  if (!(trials * exposure < 4)) return trials > 0 ? binomial(trials, -std::expm1(-exposure)) : 0;
  // Skipping from one success to the next is quickest when they are few, and holds where 1 - chance would round to 1.
  for (double successes = 0; true; ++successes) {
    const double wait = draw().wait;
    if (wait >= trials * exposure) return successes;
    trials -= std::floor(wait / exposure) + 1;
  }
}

double RandomStream::hypergeometric(double marked, double all, double drawn) {
  // Pick each item independently with chance drawn/all. If that gives too few, keep them and draw the remainder from
  // the rest; if too many, draw again among those picked.
  double found = 0;
  while (drawn > 0 && marked > 0 && marked < all && drawn < all) {
    const double hits = binomial(marked, drawn / all), picked = hits + binomial(all - marked, drawn / all);
    if (picked > drawn) {
      marked = hits, all = picked;
    } else {
      found += hits, marked -= hits, all -= picked, drawn -= picked;
    }
  }
  return found + std::min(marked, drawn);
}

double RandomStream::rounded(double x) {
  // A count that came out of arithmetic, such as 0.1*30, is whole, and must not use up a random number.
  constexpr double rounding_error = 1e-9;
  if (std::isinf(x) || std::abs(x - std::round(x)) < rounding_error) return std::round(x);
  return std::floor(x) + (uniform() < x - std::floor(x) ? 1 : 0);
}

}  // namespace epic::inline numerics
