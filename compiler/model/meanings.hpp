// What a name says. The flow graph alone cannot tell vaccination from age, or a reservoir from people; where it cannot,
// the customary names of the field settle it.
#pragma once

#include "compiler/model/model.hpp"

namespace epic::inline model {

enum class Meaning {
  nothing,
  /// Vaccinated, recovered or otherwise protected.
  immunity,
  /// Expressly not: `unvaccinated`, or the level `no`.
  no_immunity,
  /// Age, place, sex or risk.
  structure,
};

/// Of a compartment, such as `V2` or `S_child`.
Meaning meaning_of_state(std::string_view name);
/// `immunity` or `structure`, from its name or else from its levels.
Meaning meaning_of(const Dimension& dimension);
/// Whether this level of a dimension of immunity is the one with none.
bool names_no_immunity(std::string_view level);

/// What follows the word for the stage of disease: `child` in `S_child`, and `2` in `V2`.
std::string stratum_in(std::string_view name);

/// The dead or a cumulative total: `D`, `deaths`, `cum_cases`. Only the name tells them from the recovered.
bool names_a_tally(std::string_view name);
/// `N`, `Nh`, `population`.
bool names_a_population(std::string_view name);
/// `B`, `W`, `bacteria`.
bool names_a_reservoir(std::string_view name);
/// `S`, `S_h`, `susceptible`.
bool names_susceptibles(std::string_view name);
/// `Q`, `Sq`, `traced`.
bool names_quarantine(std::string_view name);
/// `M`, for infants with their mothers' antibodies.
bool names_maternal_immunity(std::string_view name);

}  // namespace epic::inline model
