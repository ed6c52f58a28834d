// What elements, columns and times are called in results and messages.
#pragma once

#include "compiler/model/model.hpp"
#include "compiler/symbolic/print.hpp"

namespace epic::inline model {

/// `S[child,north]` for the element `index` of a quantity, counted without stages.
std::string element_name(const Model& model, const Quantity& quantity, std::size_t index);

/// The state that owns a position of the state bank.
const Quantity& state_at(const Model& model, std::size_t position);

/// The name of a position of the state bank. Stages share one name unless `with_stage` (`I_stage2`).
std::string state_name(const Model& model, std::size_t position, bool with_stage = false);

/// The names of all the columns.
std::vector<std::string> headings(const Model& model, const std::vector<Column>& columns);

/// `t = 12.5`, with the date if there is a calendar.
std::string moment_name(const Timeline& timeline, double t);

/// `7 days` or `1 month`, as a model would write this length of its time.
std::string duration_name(const Timeline& timeline, double length);

/// `2020-03-09`, followed by the time of day if that is asked for.
std::string date_at(const Timeline& timeline, double t, bool time_of_day = false);

/// Prints constant subscripts as the names of their levels.
PrintStyle style_for(const Model& model, Notation notation = Notation::text);

}  // namespace epic::inline model
