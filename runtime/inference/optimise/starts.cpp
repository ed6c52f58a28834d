#include "runtime/inference/optimise/starts.hpp"

#include <chrono>
#include <mutex>

#include "runtime/inference/tasks.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::inference {
namespace {

/// A start only has to show which optimum it leads to.
constexpr double rough_tolerance = 1e-5, same_log_density = 0.01;

/// The best of some points near the model's own values and of some far away, by turns. Once there is a `leader`, some
/// are close to that instead, since an estimated event gives a local optimum between any two data.
std::vector<Vector> promising_starts(Objective& objective, std::size_t count, bool with_own, const Optimum* leader,
                                     RandomStream& random) {
  constexpr std::size_t tried_for_each = 6;
  constexpr std::array spreads{1.0, 0.3, 2.0};
  const Vector own = objective.problem.start();
  std::vector<Vector> starts;
  if (with_own && objective(own) > -infinity) starts.push_back(own);

  for (std::size_t i = starts.size(); i < count; ++i) {
    Optimum best{{}, -infinity, false};
    for (std::size_t attempt = 0; attempt < tried_for_each; ++attempt) {
      const bool follows = leader && i % 4 == 0;
      Vector point = follows ? leader->coordinates : own;
      for (double& coordinate : point) coordinate += (follows ? 0.1 : spreads[i % spreads.size()]) * random.normal();
      if (const double log_density = objective(point); log_density > best.log_density)
        best = {point, log_density, false};
    }
    if (best.log_density > -infinity) starts.push_back(best.coordinates);
  }
  return starts;
}

}  // namespace

std::size_t count_agreeing(const std::vector<Optimum>& optima) {
  return static_cast<std::size_t>(std::ranges::count_if(
      optima, [&](const Optimum& s) { return s.log_density > optima[0].log_density - same_log_density; }));
}

std::vector<Optimum> maximise_from_starts(Objective& objective, const SearchPlan& plan) {
  constexpr std::size_t enough_agreeing = 3, most_batches = 4;
  const std::size_t batch = plan.starts.value_or(objective.problem.sensitivities ? 8 : 4);
  RandomStream random(plan.seed);
  std::vector<Optimum> optima;
  for (std::size_t round = 0; round < (plan.starts ? 1 : most_batches); ++round) {
    const auto began = std::chrono::steady_clock::now();
    const std::vector<Vector> starts =
        promising_starts(objective, batch, round == 0, optima.empty() ? nullptr : &optima[0], random);
    // Threads take longer to start than a small model takes to fit.
    const bool quick = std::chrono::steady_clock::now() - began < std::chrono::milliseconds(3);
    std::mutex reporting;
    double done = 0;
    const auto maximise_one = [&](Objective& own, std::size_t task) {
      Optimum optimum = maximise(own, starts[task], all_indices(starts[task].size()), rough_tolerance);
      optimum.coordinates.insert(optimum.coordinates.end(),
                                 {optimum.log_density, static_cast<double>(optimum.converged)});
      const std::scoped_lock lock(reporting);
      if (plan.reports_progress)
        objective.problem.context.report_progress("fitting", ++done / static_cast<double>(starts.size()));
      return optimum.coordinates;
    };
    for (const Vector& result : run_tasks(objective, starts.size(), !quick, maximise_one)) {
      const Optimum optimum{{result.begin(), result.end() - 2}, result[result.size() - 2], result.back() != 0};
      // Of optima that are equally high, as on a ridge, that of the earliest start comes first.
      const auto lower = std::ranges::find_if(
          optima, [&](const Optimum& s) { return s.log_density < optimum.log_density - same_log_density / 10; });
      if (optimum.log_density > -infinity) optima.insert(lower, optimum);
    }
    if (count_agreeing(optima) >= enough_agreeing) break;
  }
  return optima;
}

}  // namespace epic::inference
