#include "runtime/inference/mcmc/posterior.hpp"

#include <mutex>
#include <numeric>

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/inference/mcmc/diagnostics.hpp"
#include "runtime/inference/mcmc/nuts.hpp"
#include "runtime/inference/tasks.hpp"

namespace epic::inference {
namespace {

/// The modes that may hold a fair share of the posterior. Each gets chains, so that R-hat shows if they are apart.
std::vector<Vector> rival_optima(const std::vector<Optimum>& optima) {
  // A mode 4 below the best has 2% of its density. Optima within 10% in every unknown are the same mode.
  constexpr double largest_gap = 4, same_place = 0.1;
  std::vector<Vector> rivals;
  for (const Optimum& optimum : optima) {
    const auto is_same = [&](const Vector& other) {
      return largest_magnitude(plus(other, -1, optimum.coordinates)) < same_place;
    };
    if (optimum.log_density > optima[0].log_density - largest_gap && std::ranges::none_of(rivals, is_same))
      rivals.push_back(optimum.coordinates);
  }
  return rivals;
}

/// The start is overdispersed relative to the Laplace approximation, as R-hat assumes, unless its density is tiny.
ChainPlan plan_near(Objective& objective, const Vector& optimum, const FitOptions& options, RandomStream& random) {
  Vector gradient;
  objective(optimum, gradient);
  ChainPlan plan{optimum, Spectrum(objective.information()).inverse_root(), options.warmup, options.iterations,
                 options.acceptance};
  const double lowest = objective(optimum) - 10 * static_cast<double>(optimum.size() + 2);
  Vector away(optimum.size());
  for (double& part : away) part = random.normal();
  for (const double spread : {2.0, 1.0, 0.3, 0.1, 0.01}) {
    const Vector start = plus(optimum, spread, plan.root * away);
    if (objective(start, gradient) > lowest) return plan.start = start, plan;
  }
  return plan;
}

Estimate summarise_draws(const std::string& name, Vector draws, std::size_t chains) {
  if (!all_finite(draws.data(), draws.size())) return {name};
  const auto count = static_cast<double>(draws.size());
  const double mean = std::accumulate(draws.begin(), draws.end(), 0.0) / count;
  double squares = 0;
  for (const double draw : draws) squares += (draw - mean) * (draw - mean);
  const McmcDiagnostics diagnostics = diagnose_chains(draws, chains);
  return {name,
          mean,
          std::sqrt(squares / (count - 1)),
          sample_quantile(draws, 0.025),
          sample_quantile(draws, 0.975),
          diagnostics.rhat,
          diagnostics.ess};
}

void warn_of_poor_sampling(const Problem& problem, const Posterior& posterior, std::size_t cut_short,
                           Diagnostics& warnings) {
  // The recommended thresholds (Vehtari et al. 2021).
  constexpr double largest_rhat = 1.01, least_ess = 400;
  const std::size_t draws = posterior.points.size();
  if (posterior.divergences > 0) {
    warnings.push_back(
        {Code::poor_sampling,
         {},
         fmt::format("{} of {} trajectories diverged, so the draws may miss part of the posterior",
                     posterior.divergences, draws),
         fmt::format("take smaller steps with `{}`, or use tighter priors or ranges", option("acceptance", "0.95"))});
  }
  std::vector<std::string> names;
  double worst_rhat = 0, worst_ess = infinity;
  for (std::size_t k = 0; k < problem.size(); ++k) {
    const Estimate& estimate = posterior.estimates[k];
    if (estimate.rhat <= largest_rhat && estimate.ess >= least_ess) continue;
    names.push_back(estimate.name);
    worst_rhat = std::max(worst_rhat, std::isnan(estimate.rhat) ? infinity : estimate.rhat);
    worst_ess = std::min(worst_ess, std::isnan(estimate.ess) ? 1 : estimate.ess);
  }
  if (names.empty()) return;
  warnings.push_back(
      {Code::poor_sampling,
       {},
       fmt::format("the chains mix poorly for {}: at worst R-hat is {:.3f}, and the effective sample size {:.0f}",
                   quoted_list(names), worst_rhat, worst_ess),
       cut_short * 20 > draws ? "the posterior is a long, curved ridge; fix a parameter, or use tighter priors"
       : worst_rhat > 1.2
           ? "the chains disagree, as they do if the posterior has several peaks; compare them with " + option("draws")
           : fmt::format("aim for at most 1.01 and at least 400, with more {} and {}", option("iterations"),
                         option("warmup"))});
}

}  // namespace

double sampling_tolerance(const Problem& problem, const Vector& optimum) {
  // The tightest serves as the reference. A probe far below the mode lies where no draw will.
  constexpr double tightest = 1e-10, largest_error = 1e-3, largest_drop = 20;
  constexpr std::size_t most_axes = 8;
  Objective accurate(problem, tightest);
  Vector gradient;
  std::vector<std::pair<Vector, double>> probes{{optimum, accurate(optimum, gradient)}};
  if (probes[0].second == -infinity) return search_tolerance;
  const Matrix root = Spectrum(accurate.information()).inverse_root();
  for (std::size_t axis = 0; axis < std::min(root.columns, most_axes); ++axis) {
    for (const double deviations : {-2.0, 2.0}) {
      const Vector point = plus(optimum, deviations, root.column(axis));
      if (const double log_density = accurate(point); log_density > probes[0].second - largest_drop)
        probes.emplace_back(point, log_density);
    }
  }
  for (const double tolerance : {1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9}) {
    Objective rough(problem, tolerance);
    const auto is_right = [&](const auto& probe) {
      return std::abs(rough(probe.first) - probe.second) < largest_error;
    };
    if (std::ranges::all_of(probes, is_right)) return tolerance;
  }
  return tightest;
}

Posterior sample_posterior(Objective& objective, Outcomes& outcomes, const std::vector<Optimum>& optima,
                           const FitOptions& options, Diagnostics& warnings) {
  const std::vector<Vector> rivals = rival_optima(optima);
  const auto iterations = static_cast<double>(options.chains * (options.warmup + options.iterations));
  std::mutex reporting;
  double done = 0;
  const auto count_iteration = [&] {
    const std::scoped_lock lock(reporting);
    objective.problem.context.report_progress("sampling", ++done / iterations);
  };
  const auto run_one = [&](Objective& own, std::size_t number) {
    // Stream 0 is that of the search.
    RandomStream random(options.seed, 1 + number);
    ChainPlan plan = plan_near(own, rivals[number % rivals.size()], options, random);
    plan.after_iteration = count_iteration;
    Chain chain = run_chain([&](const Vector& point, Vector& gradient) { return own(point, gradient); }, plan, random);
    chain.draws.insert(chain.draws.end(), {static_cast<double>(chain.divergent), static_cast<double>(chain.cut_short)});
    return chain.draws;
  };
  Posterior posterior;
  std::size_t cut_short = 0;
  const auto size = static_cast<std::ptrdiff_t>(objective.problem.size());
  for (const Vector& chain : run_tasks(objective, options.chains, true, run_one)) {
    for (auto point = chain.begin(); point != chain.end() - 2; point += size)
      posterior.points.emplace_back(point, point + size);
    posterior.divergences += static_cast<std::size_t>(chain[chain.size() - 2]);
    cut_short += static_cast<std::size_t>(chain.back());
  }
  posterior.draws.resize(outcomes.names.size());
  for (const Vector& point : posterior.points) {
    const Vector values = outcomes.at(point);
    for (std::size_t i = 0; i < values.size(); ++i) posterior.draws[i].push_back(values[i]);
  }
  for (std::size_t i = 0; i < outcomes.names.size(); ++i)
    posterior.estimates.push_back(summarise_draws(outcomes.names[i], posterior.draws[i], options.chains));
  warn_of_poor_sampling(objective.problem, posterior, cut_short, warnings);
  return posterior;
}

void warn_of_default_priors(Objective& objective, Diagnostics& warnings) {
  const std::vector<Unknown>& unknowns = objective.problem.unknowns.list;
  const std::vector<Range> ranges = objective.ranges(objective.problem.start());
  const Quantity* last = nullptr;
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    const Quantity* quantity = unknowns[k].ref.quantity;
    if (unknowns[k].prior || std::isfinite(ranges[k].high - ranges[k].low) || std::exchange(last, quantity) == quantity)
      continue;
    const auto end = [&](double side) {
      Vector there = objective.problem.start();
      there[k] += side * student_quantile(0.975) * default_prior_deviation;
      return rounded_number(objective.estimates(there)[k], 2);
    };
    warnings.push_back(
        {Code::overconfident, quantity->span,
         fmt::format("`{}` has no prior, so it gets a vague one around its value, with 95% from {} to {}",
                     unknowns[k].name, end(-1), end(1)),
         "state what you know, as in `param x = 1 ~ lognormal(0, 1)`; a finite range serves as a uniform prior"});
  }
}

}  // namespace epic::inference
