// A model's times and levels as the reader of data files needs them, and a file's times as the model's.
#pragma once

#include "compiler/model/model.hpp"
#include "compiler/tables/tables.hpp"

namespace epic::inline model {

tables::Axis axis_of(const Model& model, const Index* index);

/// For the dates of both models and files, so that an event and a row on the same day have the same time.
double days_in_model_units(const Timeline& timeline, double days);

/// The request, with the run's dates if it has any.
tables::Request with_calendar(tables::Request request, const Timeline& timeline);

class DataClock {
 public:
  /// Fails if the file has dates and the model has no calendar, at `place` or else at the model's `time`. Warns if the
  /// file's heading names another unit than the model's.
  DataClock(const Timeline& timeline, const tables::TimeTable& table, const Span& place, Diagnostics& warnings);

  [[nodiscard]] double operator()(double file_time) const;
  /// The file's unit of time in the model's.
  [[nodiscard]] double unit() const { return table_.dated || table_.in_days ? 1 / timeline_.unit_days : 1; }
  /// `day`, or the model's own unit for plain numbers.
  [[nodiscard]] std::string unit_name() const;

  /// Whether this much of the model's time is so long that a row across it cannot be meant.
  [[nodiscard]] bool is_decades(double length) const;
  [[noreturn]] void refuse_as_far_off(std::size_t row, const tables::Request& request) const;

 private:
  const Timeline& timeline_;
  const tables::TimeTable& table_;
};

}  // namespace epic::inline model
