#include "compiler/model/data_clock.hpp"

#include <cmath>

#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic::inline model {

tables::Axis axis_of(const Model& model, const Index* index) {
  const Dimension& dimension = model.dimensions[index->dimension];
  tables::Axis axis{dimension.name};
  for (std::int64_t value = dimension.extent.first; value <= dimension.extent.last(); ++value)
    axis.levels.push_back(dimension.level(value));
  return axis;
}

double days_in_model_units(const Timeline& timeline, double days) {
  // Every unit is a whole number of half hours, so this ratio is rounded only once.
  return days * 48 / std::round(timeline.unit_days * 48);
}

tables::Request with_calendar(tables::Request request, const Timeline& timeline) {
  if (const auto first_day = timeline.first_day)
    request.calendar = {*first_day + timeline.start * timeline.unit_days,
                        *first_day + timeline.end * timeline.unit_days};
  return request;
}

DataClock::DataClock(const Timeline& timeline, const tables::TimeTable& table, const Span& place, Diagnostics& warnings)
    : timeline_(timeline), table_(table) {
  if (table.dated && !timeline.first_day) {
    const auto date = [](double day) { return tables::iso_date(static_cast<int>(std::floor(day))); };
    fail(Code::time_span, place.source ? place : timeline.span, "the data have dates, but the model has no calendar",
         fmt::format("say on which day the initial values hold, as in `time {} to {}`",
                     date(table.periods.front().begin), date(table.periods.back().end)));
  }
  const auto named = table.dated || table.in_days ? std::nullopt : syntax::unit_in_days(table.unit_word);
  if (!named || *named == timeline.unit_days) return;
  warnings.push_back(
      {Code::doubtful_data, place,
       fmt::format("the times in column `{}` are read as {}s, the model's unit", table.time_name, unit_name()),
       fmt::format("if they are {0}s, give the model `unit {0}s`, or the file dates", syntax::unit_name(*named))});
}

double DataClock::operator()(double file_time) const {
  if (!table_.dated && !table_.in_days) return file_time;
  return days_in_model_units(timeline_, file_time - (table_.dated ? timeline_.first_day.value_or(0) : 0));
}

std::string DataClock::unit_name() const {
  return syntax::unit_name(table_.dated || table_.in_days ? 1 : timeline_.unit_days);
}

bool DataClock::is_decades(double length) const { return length * timeline_.unit_days > limits::decades_in_days; }

void DataClock::refuse_as_far_off(std::size_t row, const tables::Request& request) const {
  const Span& place = table_.time_places[row];
  fail(Code::time_span, place,
       fmt::format("`{}` in column `{}` is read as {}, decades outside the run, which is from {} to {}", place.text(),
                   table_.time_name, moment_name(timeline_, (*this)(table_.times[row])),
                   moment_name(timeline_, timeline_.start), moment_name(timeline_, timeline_.end)),
       fmt::format("{}; or name another column with {}",
                   table_.dated ? "correct the date, or the model's `time`"
                                : "plain numbers are values of `t`: make the model's `time` reach them, or give it "
                                  "dates if they are years",
                   tables::option_text(request, "time-column", "NAME")));
}

}  // namespace epic::inline model
