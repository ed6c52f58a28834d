// `series`: a column of a data file as a function of time.
#include <algorithm>
#include <cmath>

#include "compiler/model/data_clock.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/model/timed_subscripts.hpp"
#include "compiler/sema/file_arguments.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

/// Gives each level's blanks what the level would have there as a series of its own.
void fill_blanks(Series& series) {
  const std::size_t width = series.width(), rows = series.times.size();
  for (std::size_t level = 0; level < width; ++level) {
    const auto value = [&](std::size_t row) -> double& { return series.values[row * width + level]; };
    for (std::size_t row = 0, next = 0; row < rows; ++row) {
      if (!std::isnan(value(row))) continue;
      for (next = std::max(next, row); next < rows && std::isnan(value(next));) ++next;
      if (row == 0 || next == rows || series.stepped) {
        value(row) = value(row == 0 ? next : row - 1);
      } else {
        const double before = series.times[row - 1];
        value(row) =
            std::lerp(value(row - 1), value(next), (series.times[row] - before) / (series.times[next] - before));
      }
    }
  }
}

void check_against_run(Builder& builder, const Timeline& run, const FileArguments& file, const tables::TimeTable& table,
                       const DataClock& clock) {
  const double first = clock(table.times.front()), last = clock(table.times.back());
  const double gap = std::max(first - run.end, run.start - last);
  if (table.times.size() < 2) return;
  if (clock.is_decades(gap)) clock.refuse_as_far_off(first > run.end ? 0 : table.times.size() - 1, file.request);
  if (gap <= std::max(run.end - run.start, last - first)) return;
  builder.warn(Code::doubtful_data, file.request.wanted_at,
               fmt::format("the rows run from {} to {}, far outside the run, so the series never changes",
                           moment_name(run, first), moment_name(run, last)),
               table.dated ? "check the dates of the run" : "plain numbers in the time column are values of `t`");
}

/// A table of dated measures leaves out the times between them, when it does not mean the last to go on.
void warn_of_held_gaps(Builder& builder, const FileArguments& file, const tables::Course& course) {
  const tables::TimeTable& table = course.table;
  using Stated = tables::Dating::Stated;
  const bool by_end = table.dating.stated == Stated::end;
  if ((!by_end && table.dating.stated != Stated::both) || table.dating.unit || file.request.windows_are_gaps) return;
  for (std::size_t row = 1; row < table.periods.size(); ++row) {
    if (course.starts[row] <= table.periods[row - 1].end) continue;
    builder.warn(
        Code::doubtful_data, table.time_places[row - 1],
        "this period ends before the next starts, and its value is held until then",
        fmt::format("for 0 between the periods, add {}; if each value holds from the end of the one before, {}",
                    tables::option_text(file.request, "absent", "zero"),
                    tables::option_text(file.request, "windows", "gaps")));
    return;
  }
}

const Symbol* add_series(Builder& builder, Series series, const std::vector<Extent>& extents) {
  std::vector<double>& bank = builder.model.tables;
  series.piece = builder.pool.add_symbol({"piece", Bank::parameter, bank.size(), extents, trait::latch});
  bank.resize(bank.size() + series.piece->size());
  return builder.model.series.emplace_back(std::move(series)).piece;
}

}  // namespace

Expr compile_series(Builder& builder, const Term& term, const Scope& scope) {
  FileArguments file = file_arguments(builder, term, true, scope.declared);
  const Indices indices = file.by.empty() ? Indices{} : scope.declared;
  Pool& pool = builder.pool;
  if (3 * pool.combinations(shape_of(indices)) > static_cast<double>(limits::values))
    fail(Code::limit, term.span, fmt::format("this series is over the limit of {} numbers", limits::values));
  // A run that is cut short does not make the file wrong.
  Timeline run = builder.model.timeline;
  run.end = std::max(run.end, builder.written_end);
  file.request = with_calendar(file.request, run);
  tables::Course course = tables::read_course(file.request, file.column.value_or(""), file.by, builder.context);
  const tables::TimeTable& table = course.table;
  Diagnostics warnings = table.warnings;
  const DataClock clock(run, table, term.span, warnings);
  pass_on_warnings(builder, warnings);
  check_against_run(builder, run, file, table, clock);
  if (file.stepped) warn_of_held_gaps(builder, file, course);

  const bool at_moments = table.dating.stated == tables::Dating::Stated::moment;
  Series series{.values = std::move(course.values),
                .stepped = file.stepped,
                .file_of_moments = at_moments ? file.request.path.string() : ""};
  // Start dates at uneven steps, as of measures, have no period whose end a value could be at.
  const auto leaves_gap = [](const tables::Period& a, const tables::Period& b) {
    return !tables::is_same_time(a.end, b.begin, a.length());
  };
  const bool marks_changes = table.dating.stated == tables::Dating::Stated::start && !file.request.dates &&
                             std::ranges::adjacent_find(table.periods, leaves_gap) != table.periods.end();
  bool holds_through_periods = false;
  for (std::size_t row = 0; row < table.times.size(); ++row) {
    series.times.push_back(clock(file.stepped || marks_changes ? course.starts[row] : table.periods[row].end));
    holds_through_periods |= file.stepped && course.starts[row] < table.periods[row].end;
    if (row == 0 || series.times[row] > series.times[row - 1]) continue;
    fail(Code::repeated_times, table.time_places[row],
         fmt::format("this period and that on {} overlap, so that neither comes first",
                     table.time_places[row - 1].line_name()),
         fmt::format("keep the rows of one kind with {}", tables::option_text(file.request, "where", "COLUMN=VALUE")));
  }
  fill_blanks(series);

  std::vector<Extent> extents{{0, 3}};
  for (const Index* index : indices) extents.push_back(index->extent);
  const Symbol* piece = add_series(builder, std::move(series), extents);
  if (holds_through_periods) builder.pieces_of_periods[piece] = nullptr;
  const Exprs subscripts = as_subscripts(pool, indices);
  const auto part = [&](double i) {
    Exprs place{pool.number(i)};
    place.insert(place.end(), subscripts.begin(), subscripts.end());
    return element(pool, piece, place);
  };
  const Expr value = file.stepped ? part(0) : add(part(0), multiply(part(1), subtract(pool.time(), part(2))));
  return named(std::string(term.span.text()), value, subscripts);
}

Expr as_periods_end(Builder& builder, Expr value) {
  return Rewriter([&](Expr e, Rewriter&) -> Expr {
    const auto found = builder.pieces_of_periods.find(e->symbol);
    if (found == builder.pieces_of_periods.end()) return nullptr;
    if (!found->second) {
      Series later = *std::ranges::find(builder.model.series, e->symbol, &Series::piece);
      for (double& time : later.times) time += instant_in_days / builder.model.timeline.unit_days;
      found->second = add_series(builder, std::move(later), e->symbol->axes);
    }
    return element(builder.pool, found->second, {e->args.begin(), e->args.end()});
  })(value);
}

}  // namespace epic::sema
