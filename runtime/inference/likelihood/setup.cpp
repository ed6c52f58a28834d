#include "runtime/inference/likelihood/setup.hpp"

namespace epic::inference {

Setup::Setup(const Model& model, const Unknowns& unknowns, Tangents& tangents)
    : unknowns_(unknowns), values_(initial_values(model)), value_(values_.banks()) {
  for (const Unknown& unknown : unknowns.list) {
    positions_.push_back(*value_.position(unknown.place));
    reach_.push_back(unknown.range(values_).is_open() ? infinity : 200);
  }
  values_.state.resize(tangents.state_size());
  for (const Store& store : unknowns.setup) {
    steps_.push_back(store);
    for (std::size_t k = 0; k < tangents.size(); ++k) {
      const Expr place = tangents.place(k, store.target), slope = tangents.slope(k, store.value);
      // A zero is needed only where it may replace what an earlier step gave to the same array.
      const auto is_earlier = [&](const Store& step) {
        return step.target->symbol == place->symbol && (step.loops || step.target == place);
      };
      if (place && (!slope->is(0) || std::ranges::any_of(steps_, is_earlier)))
        steps_.push_back({place, slope, store.loops});
    }
  }
  for (const Requirement& requirement : model.requirements) {
    if (contains(requirement.condition, [&](Expr e) { return e->symbol && tangents.moves(e); }))
      conditions_.push_back(requirement.condition);
  }
}

bool Setup::move_to(const Vector& coordinates) {
  value_.use(values_.banks());
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    if (!(std::abs(coordinates[k]) < reach_[k])) return false;
    values_.parameters[unknowns_.list[k].coordinate->symbol->offset] = coordinates[k];
  }
  bool sound = true;
  for (const Store& step : steps_) {
    const auto assign = [&] {
      const double number = value_(step.value);
      sound = sound && !std::isnan(number);
      if (const auto at = value_.position(step.target)) bank_of(step.target)[*at] = number;
    };
    value_.forget();
    step.loops ? value_.for_each(*step.value->pool, step.loops, assign) : assign();
  }
  value_.forget();
  for (Expr condition : conditions_)
    value_.for_each(*condition->pool, condition->shape, [&] { sound = sound && value_(condition) == 1; });
  return sound;
}

Vector Setup::estimates() const {
  Vector numbers(positions_.size());
  for (std::size_t k = 0; k < numbers.size(); ++k)
    numbers[k] = (unknowns_.list[k].place->has(trait::state) ? values_.state : values_.parameters)[positions_[k]];
  return numbers;
}

}  // namespace epic::inference
