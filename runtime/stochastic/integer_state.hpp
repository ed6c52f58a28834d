// Keeping the compartments of a stochastic run whole and at or above zero, at its start and through its events.
#pragma once

#include "runtime/events/scheduler.hpp"
#include "runtime/stochastic/jump_stepper.hpp"

namespace epic::stochastic {

/// Rounds the initial values to whole people, with a warning. Refuses those that are not numbers of people.
void round_initial_values(JumpProcess& process);

/// An event takes from each stage in proportion. This redoes that by drawing people at random from the state `before`
/// it.
void redraw_stages(JumpProcess& process, const Event& event, const std::vector<events::Transfer>& transfers,
                   const std::vector<double>& before);

}  // namespace epic::stochastic
