// The data of a fit: the columns of a file, matched with the model's observations and put on its clock.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/tables/tables.hpp"

namespace epic::inference {

enum class Family { least_squares, poisson, negbin, binomial, normal, lognormal };

constexpr bool is_for_counts(Family family) {
  return family == Family::poisson || family == Family::negbin || family == Family::binomial;
}

struct Datum {
  double time;
  /// The window of a `count` that states none.
  double window;
  /// Which combination of the observation's indices it belongs to.
  std::size_t element;
  double value;
  Span place;
};

/// One observation, with its values in order of time.
struct ObservationSeries {
  Observation observation;
  Family family;
  /// `cases[child]`, for each element.
  std::vector<std::string> names;
  std::vector<Datum> data = {};

  /// Whether its distribution depends on the array.
  [[nodiscard]] bool reads(const Symbol* symbol) const;
};
using Observed = std::vector<ObservationSeries>;

/// Rows after `until` are left out. Fails unless some value is left, and each is one that its distribution can give.
Observed read_observed(const Model& model, const tables::Request& request, std::optional<double> until,
                       Diagnostics& warnings);

std::size_t count_data(const Observed& streams);

}  // namespace epic::inference
