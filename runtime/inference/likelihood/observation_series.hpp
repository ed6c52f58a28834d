// The data of a fit: the columns of a file, matched with the model's observations and converted to its time.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/tables/tables.hpp"
#include "runtime/numerics/noise_density.hpp"

namespace epic::inference {

struct Datum {
  /// The end of its period.
  double time;
  /// The window of a `count` that states none.
  double window;
  /// Which combination of the observation's indices it belongs to.
  std::size_t element;
  double value;
  Span place;
  /// In the table that it came from.
  std::size_t row = 0;
  /// For the increase of a running total: the row of the total before.
  std::optional<std::size_t> since = {};
};

/// One observation, with its values in order of time.
struct ObservationSeries {
  Observation observation;
  NoiseFamily family;
  /// `cases[child]`, for each element.
  std::vector<std::string> names;
  std::vector<Datum> data = {};
  /// The times by which the file names its first and last rows.
  double first_row_time = 0, last_row_time = 0;
  /// In words, the periods that the values are taken to cover. Empty for values at moments.
  std::string periods = {};
  bool counts_to_bare_dates = false;
  /// The commonest window of its counts, if some of them state none.
  std::optional<double> usual_window = {};

  /// Whether its distribution depends on the array.
  [[nodiscard]] bool reads(const Symbol* symbol) const;
};
using Observed = std::vector<ObservationSeries>;

/// Rows after `until`, and counts that begin before the run, are left out. Fails unless some value is left, and each is
/// one that its distribution can give.
Observed read_observed(const Model& model, const tables::Request& request, std::optional<double> until,
                       Diagnostics& warnings, const Context& context);

std::size_t count_data(const Observed& observed);

}  // namespace epic::inference
