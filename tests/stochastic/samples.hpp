// Comparing what many seeded runs gave with a distribution known from mathematics.
#pragma once

#include <functional>

#include "tests/driver/driver.hpp"

namespace epic::test {

using Sample = std::vector<double>;
using Chances = std::vector<double>;

// `--method`, and for `tau` its step.
inline const Arguments ssa = {"--method", "ssa"};
inline Arguments tau(const std::string& dt) { return {"--method", "tau", "--dt", dt}; }
inline Arguments plus(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// Each column's values at the end of the runs. The model has a single step between its two rows.
std::map<std::string, Sample> at_end(const std::string& model, const Arguments& options, int runs);

// The chances of 0, 1, 2 and so on.
Chances poisson_chances(double mean);
Chances binomial_chances(int trials, double chance);

// Pearson's test, which a right sample fails once in 100,000.
void check_distribution(const Sample& sample, const Chances& chances);
// Within 4.5 standard errors, the sample's own.
void check_mean(const Sample& sample, double mean);

}  // namespace epic::test
