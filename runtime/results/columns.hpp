// Which quantities of a model are shown when none is asked for.
#pragma once

#include "runtime/analysis/transmission.hpp"

namespace epic::results {

/// A column's heading with its indices' names in place of levels.
std::string column_name(const Column& column);
/// One for each combination of its levels.
std::size_t cell_count(const Column& column);

/// The requested columns, or else the model's own. Stratified compartments are added up; outputs are not, since a sum
/// of rates or shares may mean nothing.
std::vector<Column> summary_columns(const Model& model);
/// What scenarios are compared by: the requested columns that have no strata, or else the infected.
std::vector<Column> compared_columns(const Model& model, const Context& context);

/// The infected that the model declares, without the states that stand in for its delays.
epidemic::Vertices declared_infected(const analysis::Transmission& transmission);

/// The total of the infected, or of the susceptible, in the first population that has any. Where the infected are no
/// compartment, as in a renewal equation, the rate of infection stands in for them.
std::optional<Column> infected_column(const analysis::Transmission& transmission);
std::optional<Column> susceptible_column(const analysis::Transmission& transmission);

}  // namespace epic::results
