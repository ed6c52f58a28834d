#include "compiler/model/naming.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "compiler/symbolic/evaluate.hpp"
#include "compiler/syntax/tree.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/text.hpp"

namespace epic::inline model {

std::string element_name(const Model& model, const Quantity& quantity, std::size_t index) {
  std::vector<std::string> levels(quantity.indices.size());
  for (std::size_t axis = levels.size(); axis-- > 0;) {
    const Dimension& dimension = model.dimensions[quantity.indices[axis]->dimension];
    const auto count = static_cast<std::size_t>(dimension.extent.count);
    levels[axis] = dimension.level(dimension.extent.first + static_cast<std::int64_t>(index % count));
    index /= count;
  }
  return levels.empty() ? quantity.name : quantity.name + "[" + join(levels, ",") + "]";
}

const Quantity& state_at(const Model& model, std::size_t position) {
  return **std::ranges::partition_point(
      model.states, [&](const auto& state) { return state->symbol->offset + state->symbol->size() <= position; });
}

std::string state_name(const Model& model, std::size_t position, bool with_stage) {
  const Quantity& state = state_at(model, position);
  const std::size_t index = position - state.symbol->offset;
  std::string name = element_name(model, state, index % state.size());
  if (with_stage && state.stage) name.insert(state.name.size(), fmt::format("_stage{}", index / state.size() + 1));
  return name;
}

std::vector<std::string> headings(const Model& model, const std::vector<Column>& columns) {
  std::vector<std::string> names;
  Evaluator levels;
  for (const Column& column : columns) {
    levels.for_each(column.indices, [&] {
      std::string& name = names.emplace_back();
      for (const auto& [text, index] : column.heading) {
        name += text;
        if (index) name += model.dimensions[index->dimension].level(levels.value_of(index));
      }
      // Levels may come from someone else's file, and a spreadsheet would run such a heading as a formula.
      if (!column.indices.empty() && name.find_first_of("=+-@\t\r") == 0) name.insert(0, "'");
    });
  }
  return names;
}

std::string date_at(const Timeline& timeline, double t, bool time_of_day) {
  constexpr double day_seconds = 86400;
  // About 8,000 years, which keeps the conversion to `int` defined.
  constexpr double most_days = 3e6;
  const double seconds = std::round(t * timeline.unit_days * day_seconds);
  const double days = std::floor(seconds / day_seconds);
  std::string date = tables::iso_date(*timeline.first_day + static_cast<int>(std::clamp(days, -most_days, most_days)));
  if (!time_of_day) return date;
  const auto rest = static_cast<int>(seconds - days * day_seconds);
  return fmt::format("{}T{:02}:{:02}:{:02}", date, rest / 3600, rest / 60 % 60, rest % 60);
}

std::string moment_name(const Timeline& timeline, double t) {
  const std::string number = "t = " + rounded_number(t, 6);
  return timeline.first_day ? fmt::format("{} ({})", number, date_at(timeline, t)) : number;
}

std::string duration_name(const Timeline& timeline, double length) {
  constexpr double month = 365.25 / 12, rounding = 1e-9;
  const double days = length * timeline.unit_days;
  const auto is_whole_in = [&](double unit) {
    return std::abs(days / unit - std::round(days / unit)) < rounding && days > unit / 2;
  };
  const double unit = is_whole_in(12 * month) ? 12 * month
                      : is_whole_in(month)    ? month
                      : is_whole_in(1)        ? 1
                                              : timeline.unit_days;
  const std::string number = rounded_number(days / unit, 10);
  return fmt::format("{} {}{}", number, syntax::unit_name(unit), number == "1" ? "" : "s");
}

PrintStyle style_for(const Model& model, Notation notation) {
  return {
      notation, [&model, notation](const Symbol* symbol, std::size_t axis, double value) -> std::string {
        const Quantity* quantity = model.quantity(symbol);
        if (!quantity || (quantity->stage && axis == 0)) return "";
        const Dimension& dimension = model.dimensions[quantity->indices[axis - (quantity->stage ? 1 : 0)]->dimension];
        if (value < 1 || value > static_cast<double>(dimension.levels.size())) return "";
        const std::string level = dimension.level(static_cast<std::int64_t>(value));
        const bool is_name = !level.empty() && !std::isdigit(static_cast<unsigned char>(level[0])) &&
                             std::ranges::all_of(level, [](unsigned char c) { return std::isalnum(c) || c == '_'; });
        return is_name || notation == Notation::latex ? level : '"' + level + '"';
      }};
}

}  // namespace epic::inline model
