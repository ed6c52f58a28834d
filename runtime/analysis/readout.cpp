#include "runtime/analysis/readout.hpp"

namespace epic {
namespace {

Dynamics dynamics_with(const Model& model, std::vector<Column> columns, const std::vector<std::size_t>& searched) {
  Exprs values;
  values.reserve(searched.size());
  for (const std::size_t column : searched) values.push_back(columns[column].value);
  Piecewise piecewise = latch_switches(model, values);
  for (std::size_t i = 0; i < searched.size(); ++i) columns[searched[i]].value = piecewise.observed[i];
  return {model, std::move(piecewise), {column_source(columns)}};
}

/// When a function that is level at `top` got there, given that it was lower at `before`.
double start_of_plateau(const RealFunction& f, double before, Point top) {
  for (int round = 0; round < 50; ++round) {
    const double middle = (before + top.x) / 2;
    (f(middle) >= top.y ? top.x : before) = middle;
  }
  return top.x;
}

}  // namespace

Readout::Readout(const Model& model, const std::vector<Column>& columns, const std::vector<std::size_t>& searched)
    : dynamics(dynamics_with(model, columns, searched)), row_(dynamics.extras[0].size()) {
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
    // At the very end, a condition on the time would have changed already, and the parameters not yet.
    samples.push_back({t, f(i == parts ? std::nextafter(to, from) : t)});
  }
  const auto offer = [&](Point point) {
    if (point.y > peak.y + 1e-13 * std::abs(point.y) || std::isnan(point.y)) peak = point;
  };
  for (std::size_t i = 0; i <= parts; ++i) {
    const Point here = samples[i], left = samples[i ? i - 1 : 0], right = samples[std::min(i + 1, parts)];
    offer(here);
    if (i > 0 && peak.x == here.x && spacing_ < infinity && f(here.x - 1e-3 * (here.x - left.x)) == here.y)
      peak.x = start_of_plateau(f, left.x, here);
    const double rise = here.y - std::min(left.y, right.y);
    if (here.y < left.y || here.y < right.y || !(rise > 0) || here.y + rise < peak.y) continue;
    // At an end of the step, the top lies inside only if the function already falls towards that end.
    const double inward = i == 0 ? right.x - here.x : i == parts ? left.x - here.x : 0;
    if (inward == 0 || f(here.x + 1e-4 * inward) > here.y) offer(find_maximum(f, left.x, right.x));
  }
}

}  // namespace epic
