#include "runtime/events/exact_ties.hpp"

#include <fmt/format.h>

#include "compiler/model/naming.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "runtime/events/event_loop.hpp"
#include "runtime/events/sliding_code.hpp"

namespace epic::events {
namespace {

/// An `==` in the rates that reads a compartment which `condition` does. Null if none.
Expr equality_beside(const Dynamics& dynamics, Expr condition) {
  const auto is_shared = [&](const auto& state) {
    return state->kind == Quantity::Kind::compartment && reads(condition, state->symbol);
  };
  Expr found = nullptr;
  const auto look = [&](Expr e) {
    for (const auto& state : dynamics.model.states) {
      if (!found && e->op == Op::equal && reads(e, state->symbol) && is_shared(state)) found = e;
    }
    return !found && e->has(trait::state);
  };
  for (const Store& store : right_hand_side(dynamics.model)) visit({store.value}, look);
  return found;
}

/// Whether the flows exactly on a surface are those of neither side.
bool has_third_case(const Dynamics& dynamics, const Surface& surface, const Values& values) {
  // Of the jump between the sides. Less is what rounding leaves of a rate that only bends there.
  constexpr double same_flows = 1e-6;
  const Latches latches(dynamics);
  const auto flows_at = [&](double side) {
    Values there = values;
    for (const Surface::Member& member : surface.members) {
      if (member.element >= latches.followers().size()) continue;
      const auto [each, position] = latches.followers()[member.element];
      const double sign = member.is_reversed ? -side : side;
      there.parameters[position] = each->kind == passes::Switch::Kind::sign ? sign : member.level - (sign < 0);
    }
    Vector flows(dynamics.model.state_size);
    (*dynamics.rhs)(there.banks(), flows.data());
    return flows;
  };
  const auto gap = [](const Vector& a, const Vector& b) { return largest_magnitude(plus(a, -1, b)); };
  const Vector below = flows_at(-1), on = flows_at(0), above = flows_at(1);
  return std::min(gap(on, below), gap(on, above)) > same_flows * gap(below, above);
}

}  // namespace

Diagnostics warn_of_exact_ties(const Dynamics& dynamics, const SlidingField& field, const Values& values,
                               std::set<const void*>& seen) {
  const Model& model = dynamics.model;
  Diagnostics warnings;
  for (const Surface& surface : field.surfaces()) {
    const Expr condition = dynamics.sliding_code().elements[surface.element()]->original;
    if (!seen.insert(condition).second) continue;
    const auto warn = [&](Expr culprit, const std::string& what) {
      warnings.push_back(
          {Code::method_caveat, place_of(model, culprit),
           fmt::format("from {}, the state slides along `{}`, {}", moment_name(model.timeline, values.time),
                       print(condition, style_for(model)), what),
           "give the threshold itself to one side in every rate, as `<` and `>=` do"});
    };
    if (const Expr equality = equality_beside(dynamics, condition)) {
      warn(equality, fmt::format("where `{}` gets no share of the time: it holds or not as rounding decides",
                                 print(equality, style_for(model))));
    } else if (has_third_case(dynamics, surface, values)) {
      warn(condition,
           "and the rates exactly on that threshold are those of neither side; this run leaves them out, and one of "
           "whole people would not");
    }
  }
  return warnings;
}

}  // namespace epic::events
