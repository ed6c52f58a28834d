#include "runtime/inference/likelihood/setup.hpp"

namespace epic::inference {
namespace {

/// Each assignment that an unknown reaches is followed by those of its derivatives.
Initialiser with_derivatives(const Model& model, const Unknowns& unknowns, Tangents& tangents) {
  Stores steps;
  for (const Store& store : unknowns.setup) {
    steps.push_back(store);
    for (std::size_t k = 0; k < tangents.size(); ++k) {
      const Expr place = tangents.place(k, store.target), slope = tangents.slope(k, store.value);
      // A zero is needed only where it may replace what an earlier step gave to the same array.
      const auto is_earlier = [&](const Store& step) {
        return step.target->symbol == place->symbol && (step.loops || step.target == place);
      };
      if (place && (!slope->is(0) || std::ranges::any_of(steps, is_earlier)))
        steps.push_back({place, slope, store.loops});
    }
  }
  Exprs coordinates;
  for (const Unknown& unknown : unknowns.list) coordinates.push_back(unknown.coordinate);
  Values start = initial_values(model);
  start.state.resize(tangents.state_size());
  return {model, std::move(start), coordinates, steps};
}

}  // namespace

Setup::Setup(const Model& model, const Unknowns& unknowns, Tangents& tangents)
    : initialiser_(with_derivatives(model, unknowns, tangents)) {
  // The cube of exp(200) is still finite.
  constexpr double largest_logarithm = 200;
  for (const Unknown& unknown : unknowns.list)
    limits_.push_back(unknown.range(values()).is_open() ? infinity : largest_logarithm);
}

bool Setup::move_to(const Vector& coordinates) {
  const auto is_within = [](double coordinate, double limit) { return std::abs(coordinate) < limit; };
  return std::ranges::equal(coordinates, limits_, is_within) && initialiser_.try_set(coordinates.data());
}

}  // namespace epic::inference
