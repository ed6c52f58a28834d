#include "runtime/analysis/readout.hpp"

namespace epic {

Readout::Readout(const Model& model, const std::vector<Column>& columns)
    : dynamics(model, {column_source(columns)}), row_(dynamics.extras[0].size()) {
  if (model.rt &&
      std::ranges::any_of(columns, [&](const Column& column) { return reads(column.value, model.rt->symbol); })) {
    transmission_ = std::make_unique<Transmission>(model);
    transmission_->next_generation();
  }
}

const std::vector<double>& Readout::operator()(Values& values) {
  if (transmission_) values.parameters[dynamics.model.rt->symbol->offset] = transmission_->current_number(values);
  dynamics.extras[0](values.banks(), row_.data());
  return row_;
}

void PeakFinder::observe(double from, double to, const RealFunction& f) {
  const auto parts = static_cast<std::size_t>(std::max(3.0, std::ceil((to - from) / spacing_)));
  std::vector<Point> samples;
  for (std::size_t i = 0; i <= parts; ++i) {
    const double t = i == parts ? to : from + (to - from) * static_cast<double>(i) / static_cast<double>(parts);
    samples.push_back({t, f(t)});
  }
  const auto offer = [&](Point point) {
    if (point.y > peak.y + 1e-15 * std::abs(point.y) || std::isnan(point.y)) peak = point;
  };
  for (std::size_t i = 0; i <= parts; ++i) {
    const Point here = samples[i], left = samples[i ? i - 1 : 0], right = samples[std::min(i + 1, parts)];
    offer(here);
    const double rise = here.y - std::min(left.y, right.y);
    if (here.y < left.y || here.y < right.y || !(rise > 0) || here.y + rise < peak.y) continue;
    // At an end of the step, the top lies inside only if the function already falls towards that end.
    const double inward = i == 0 ? right.x - here.x : i == parts ? left.x - here.x : 0;
    if (inward == 0 || f(here.x + 1e-4 * inward) > here.y) offer(find_maximum(f, left.x, right.x));
  }
}

}  // namespace epic
