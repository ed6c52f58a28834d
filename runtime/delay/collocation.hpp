#pragma once

#include "runtime/delay/delay_queue.hpp"
#include "runtime/ode/stepper.hpp"

namespace epic::delay {

/// The stepper for models with memory: Radau collocation (Brunner 2004) that solves for a step's states and signals
/// together. CVODE cannot serve here, because a convolution reaches into the step that is being taken. `ode` must read
/// its parameters from `values`, whose memories the stepper fills in before each call.
std::unique_ptr<ode::Stepper> make_collocation(ode::Ode ode, const Tolerances& tolerances,
                                               const events::Dynamics& dynamics, const DelayQueue& delay_queue,
                                               Values& values);

}  // namespace epic::delay
