#include "runtime/solve/random.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

namespace epic {
namespace {

/// A stream as Boost's distributions want it. Unlike the standard library's, they are the same with every compiler.
struct BoostEngine {
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()() { return stream.bits(); }

  RandomStream& stream;
};

}  // namespace

void RandomStream::refill_words() {
  for (std::size_t i = 0; i < batch; i += 4) {
    const auto block = r123::Philox4x64()({{counter_++, 0, 0, 0}}, {{seed_, run_}});
    std::ranges::copy(block.v, &words_[i]);
  }
  next_word_ = 0;
}

void RandomStream::refill_waits() {
  BoostEngine engine{*this};
  for (double& wait : waits_) wait = boost::random::exponential_distribution<double>()(engine);
  next_wait_ = 0;
}

double RandomStream::poisson(double mean) {
  if (!(mean > 0)) return 0;
  BoostEngine engine{*this};
  return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(engine));
}

double RandomStream::binomial(double trials, double chance) {
  if (trials <= 0 || !(chance > 0)) return 0;
  if (chance >= 1) return trials;
  // Skipping from one success to the next is quickest when they are few, and holds where 1 - chance would round to 1.
  if (trials * chance < 2) {
    const double gap = -1 / std::log1p(-chance);
    double successes = 0;
    for (double left = trials; (left -= std::floor(exponential() * gap) + 1) >= 0;) ++successes;
    return successes;
  }
  BoostEngine engine{*this};
  return static_cast<double>(
      boost::random::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(trials), chance)(engine));
}

double RandomStream::hypergeometric(double marked, double all, double drawn) {
  // Everyone is picked with the same chance. Too few are topped up from the rest; of too many, some are picked again.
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
  if (std::isinf(x) || std::abs(x - std::round(x)) < 1e-9) return std::round(x);
  return std::floor(x) + (uniform() < x - std::floor(x) ? 1 : 0);
}

}  // namespace epic
