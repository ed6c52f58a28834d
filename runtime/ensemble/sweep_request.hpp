// What a sweep is asked to vary.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "compiler/sema/options.hpp"

namespace epic::ensemble {

/// A parameter or an initial value, whole or at one level. With neither `values` nor `range`, it is sampled from its
/// prior or its declared range.
struct Vary {
  struct Range {
    sema::OptionValue from, to;
    /// This many evenly spaced values. Without it, the range is sampled.
    std::optional<sema::OptionValue> count = {};
  };
  std::string name;
  std::vector<sema::OptionValue> values = {};
  std::optional<Range> range = {};
};

/// Samples, or the rows of a table, crossed with a grid.
struct SweepRequest {
  /// In a grid, the last varies fastest.
  std::vector<Vary> vary = {};
  /// How many quasi-random sets to take from the ranges and priors.
  std::optional<std::size_t> samples = {};
  /// A table with a set in each row.
  std::optional<std::string> from = {};
};

}  // namespace epic::ensemble
