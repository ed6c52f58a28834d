#include "runtime/analysis/readout.hpp"

#include <fmt/format.h>

#include "runtime/events/sides.hpp"

namespace epic::analysis {

Readout::Readout(std::shared_ptr<const simulate::CompiledModel> code, const Context& context)
    : compiled(std::move(code)) {
  if (!compiled->reads_rt) return;
  transmission_ = std::make_unique<Transmission>(compiled->model, context);
  transmission_->next_generation();
}

Readout::Readout(const Model& model, const std::vector<Column>& columns, const Context& context)
    : Readout(std::make_shared<simulate::CompiledModel>(model, Method{}, columns, context), context) {
  draws_curves_ = true;
}

double Readout::rt_at(const Values& values) {
  const Values state = transmission_->graph.extended(values);
  // One explanation is enough, and finding it is slow.
  return warnings_.empty() ? transmission_->number(state, warnings_) : transmission_->next_generation().number(state);
}

double Readout::sliding_rt(const events::SlidingCode& code, const Values& values) {
  // Each surface doubles the eigenvalues to find. Values that differ by less than the second are the same.
  constexpr std::size_t most_surfaces = 6;
  constexpr double same_number = 1e-7;
  double mean = 0;
  Vector numbers;
  for (const events::Side& side : events::sides_of(code, values, most_surfaces))
    mean += side.share * numbers.emplace_back(rt_at(side.values));
  const auto [least, most] = std::ranges::minmax(numbers);
  if (most - least <= same_number * most) return numbers[0];
  if (std::isnan(mean) && warnings_.empty()) {
    warnings_.push_back(
        {Code::analysis_incomplete,
         {},
         fmt::format("`Rt` has no value while the state slides along more than {} thresholds that change it",
                     most_surfaces)});
  }
  return mean;
}

const std::vector<double>& Readout::operator()(const Values& values) {
  const bool minds_sides = (transmission_ || draws_curves_) && compiled->method.kind == Method::Kind::cvode;
  const auto moved = minds_sides ? events::on_latched_sides(compiled->dynamics(), values) : std::nullopt;
  const Values& sided = moved ? *moved : values;
  std::optional<double> rt;
  if (transmission_) {
    const events::SlidingCode* sliding = compiled->dynamics().sliding_at(values);
    rt = sliding ? sliding_rt(*sliding, sided) : rt_at(sided);
  }
  compiled->read_columns(draws_curves_ ? sided : values, row_, rt);
  return row_;
}

}  // namespace epic::analysis
