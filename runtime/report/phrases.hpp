// Pieces that the summaries of several commands share.
#pragma once

#include "compiler/model/values.hpp"
#include "runtime/report/json.hpp"

namespace epic::report {

/// Its title, or else its file.
std::string model_name(const Model& model);
std::vector<std::string> names_of(const std::vector<const Quantity*>& quantities);

/// "26.6 days", and "day 26.6" or the date.
std::string duration_text(const Timeline& timeline, double length);
std::string time_text(const Timeline& timeline, double t);

/// Element by element, with stages added up. `positions` says where each of `numbers` is in the state.
Json state_json(const Model& model, const std::vector<std::size_t>& positions, const std::vector<double>& numbers);
/// "S = 700, I = 0", with strata added up.
std::string state_text(const Model& model, const std::vector<std::size_t>& positions,
                       const std::vector<double>& numbers);

/// For the states whose levels differ, a line for each level. With many levels, a line for each state gives its range.
std::vector<std::string> level_lines(const Model& model, const std::vector<std::size_t>& positions,
                                     const std::vector<double>& numbers);

/// The same for all the states that the model declares.
Json state_json(const Model& model, const Values& values);
std::string state_text(const Model& model, const Values& values);
std::vector<std::string> level_lines(const Model& model, const Values& values);

}  // namespace epic::report
