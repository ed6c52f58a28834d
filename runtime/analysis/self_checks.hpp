// F and V against the equations as they were written, so that a misreading that nobody foresaw ends in a message.
#pragma once

#include "runtime/analysis/next_generation.hpp"

namespace epic::analysis {

/// No transition may have the form of an infection of what is left of a total, `b*Y*(1 - X)`. That is a compartment
/// which was eliminated and could not be put back, and its generation would be missed.
std::optional<Diagnostic> check_transitions(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles);

/// (F - V) x, with the imports, must be the infected's true rate of change at an arbitrary state.
std::optional<Diagnostic> check_rates_of_change(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                                const epidemic::Linearisation& parts, const Context& context);

/// At a state without infection, F - V must be the block of the true Jacobian that decides invasion: no route from the
/// infected back to them may run through another state. Then the reproduction number is above 1 exactly when that state
/// is unstable to infection (van den Driessche & Watmough 2002).
std::optional<Diagnostic> check_linearisation(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                              NextGeneration& matrices, const Values& uninfected,
                                              const Context& context);

/// A reproduction number and a growth rate at one state must lie on the same side of the threshold.
std::optional<Diagnostic> check_growth(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                       double number, double growth_rate);

/// An attack rate is not negative, and one above 100% needs births or a way to be infected twice.
std::optional<Diagnostic> check_cases(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                      double attack_rate);

/// Names a flow that takes so many a day from the infected however few there are. A few cases then die out, whatever
/// the reproduction number.
std::optional<Diagnostic> fixed_removal(const epidemic::CanonicalGraph& graph, const NextGeneration& matrices,
                                        const Values& uninfected);

/// Names the infection that makes F negative at these values, if one does.
std::optional<Diagnostic> backward_infection(const epidemic::CanonicalGraph& graph, const NextGeneration& matrices,
                                             const Values& values);

}  // namespace epic::analysis
