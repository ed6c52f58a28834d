#include "runtime/inference/likelihood/problem.hpp"

#include "compiler/model/timed_subscripts.hpp"
#include "compiler/passes/slices.hpp"

namespace epic::inference {
namespace {

bool is_observed(const Observed& observed, Expr place) {
  return place &&
         std::ranges::any_of(observed, [&](const ObservationSeries& series) { return series.reads(place->symbol); });
}

/// A pass: the model runs only to the last datum, with only the counts that are observed.
Model cut_to_data(const Model& written, const Observed& observed) {
  Model model =
      passes::with_only_counts(written, [&](const Tally& count) { return is_observed(observed, count.place); });
  Timeline& timeline = model.timeline;
  timeline.end = timeline.start;
  for (const ObservationSeries& series : observed) {
    timeline.end = std::max(timeline.end, series.data.back().time);
    // A run remembers its flows for one step.
    for (const Datum& datum : series.data) timeline.step = std::max(timeline.step, datum.window);
  }
  return model;
}

}  // namespace

Problem::Problem(const Model& written, Observed data, const std::vector<std::string>& estimated, bool with_priors,
                 const Context& job)
    : context(job),
      observed(std::move(data)),
      model(cut_to_data(written, observed)),
      unknowns(find_unknowns(model, estimated, with_priors)),
      tangents(model, unknowns),
      setup(model, unknowns, tangents),
      uses_priors(with_priors),
      log_jacobian(sloped(unknowns.log_jacobian)) {
  std::vector<codegen::KernelSource> sources;
  for (const ObservationSeries& series : observed) {
    std::vector<double> times;
    for (const Datum& datum : series.data) times.push_back(datum.time);
    // The rows may reach past the run that the model was checked over.
    check_timed_reads(model, series.observation.distribution.arguments, times, context);
    Exprs own = series.observation.distribution.arguments;
    own.resize(2, model.pool->number(0));
    for (std::size_t k = 0; k < size(); ++k)
      own.insert(own.end(), {tangents.slope(k, own[0]), tangents.slope(k, own[1])});
    codegen::KernelSource& source =
        sources.emplace_back(codegen::KernelSource{fmt::format("observation{}", sources.size())});
    for (Expr term : own) source.append(term, series.observation.indices);
    terms.push_back(std::move(own));
  }
  for (const Unknown& unknown : unknowns.list) {
    auto& inputs = prior_inputs.emplace_back(1, sloped(unknown.place));
    if (unknown.prior)
      inputs.insert(inputs.end(), {sloped(unknown.prior_arguments.front()), sloped(unknown.prior_arguments.back())});
    inputs.insert(inputs.end(), {sloped(unknown.low), sloped(unknown.high)});
  }
  const auto has_moving_window = [&](const Tally& count) { return count.window && tangents.moves(count.window); };
  if (model.memories.empty() && !is_observed(observed, model.rt) &&
      std::ranges::none_of(model.counts, has_moving_window))
    sensitivities = std::make_unique<SensitivityCode>(model, tangents, sources, context);
}

Problem::Sloped Problem::sloped(Expr e) {
  Sloped result{e, {}};
  for (std::size_t k = 0; k < tangents.size(); ++k) {
    if (const Expr slope = tangents.slope(k, e); !slope->is(0)) result.slopes.emplace_back(k, slope);
  }
  return result;
}

Vector Problem::start() const {
  Vector coordinates;
  for (const Unknown& unknown : unknowns.list) coordinates.push_back(unknown.start);
  return coordinates;
}

}  // namespace epic::inference
