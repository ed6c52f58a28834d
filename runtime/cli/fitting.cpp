#include "runtime/cli/fitting.hpp"

#include "runtime/cli/common.hpp"
#include "runtime/cli/ensemble_options.hpp"
#include "runtime/report/progress.hpp"

namespace epic::cli {
namespace {

/// Commas inside brackets belong to a name, as in `C[child,adult]`.
std::vector<std::string> estimated_names(const Arguments& arguments) {
  std::vector<std::string> names;
  for (const std::string& list : arguments.all("--estimate")) {
    names.emplace_back();
    bool inside = false;
    for (const char c : list) {
      inside = c == '[' || (inside && c != ']');
      if (c == ',' && !inside) {
        names.emplace_back();
      } else {
        names.back() += c;
      }
    }
  }
  if (std::ranges::any_of(names, [](const std::string& name) { return name.find_first_not_of(' ') == name.npos; }))
    fail(Code::usage, {}, "--estimate takes names between commas, as in `--estimate beta,gamma`");
  return names;
}

inference::FitOptions fit_options_of(const Arguments& arguments, const Model& model) {
  constexpr std::size_t most_starts = 10'000, most_chains = 1000, most_draws = 10'000'000, fewest_iterations = 10;
  inference::FitOptions options{.estimated = estimated_names(arguments),
                                .bayesian = arguments.has("--bayes"),
                                .starts = count_of(arguments, "--starts", most_starts),
                                .seed = seed_of(arguments),
                                .threads = threads_of(arguments),
                                .tolerance = tolerances_of(arguments).relative};
  if (arguments.has("--until")) options.until = model.timeline.end;
  for (const char* flag : {"--chains", "--iterations", "--warmup", "--acceptance", "--draws"}) {
    if (arguments.has(flag) && !options.bayesian)
      fail(Code::usage, {}, fmt::format("{} is for sampling the posterior", flag), "add --bayes");
  }
  options.chains = count_of(arguments, "--chains", most_chains).value_or(options.chains);
  options.iterations = count_of(arguments, "--iterations", most_draws / options.chains).value_or(options.iterations);
  options.warmup = count_of(arguments, "--warmup", most_draws / options.chains).value_or(options.warmup);
  options.acceptance = arguments.number("--acceptance").value_or(options.acceptance);
  if (options.iterations < fewest_iterations)
    fail(Code::usage, {}, fmt::format("--iterations must be at least {}", fewest_iterations));
  if (!(options.acceptance > 0 && options.acceptance < 1))
    fail(Code::usage, {}, "--acceptance must lie between 0 and 1");
  return options;
}

}  // namespace

Options fit_options() {
  return Options{{"--estimate", "LIST", "The parameters to estimate; those with a prior if left out",
                  Option::Kind::repeated},
                 {"--starts", "N", "How many starts to search from; if left out, as many as it takes for 3 to agree"},
                 {"--bayes", "", "Sample the posterior, in place of maximum likelihood"},
                 {"--chains", "N", "With --bayes: the number of chains, 4 if left out"},
                 {"--iterations", "N", "The draws kept from each chain, 1000 if left out"},
                 {"--warmup", "N", "The draws before those, which tune the sampler; 300 if left out"},
                 {"--acceptance", "P", "What its steps are tuned for, 0.8 if left out; raise it against divergences"}} +
         seed_and_thread_options() + data_options();
}

inference::Fit fit_to_data(const Arguments& arguments, const Model& model, const std::string& data_path,
                           bool with_bands, Diagnostics* warnings) {
  inference::FitOptions options = fit_options_of(arguments, model);
  options.with_bands = with_bands;
  Diagnostics own;
  try {
    std::optional<Progress> progress(std::in_place, options.bayesian ? "sampling" : "fitting");
    options.progress = [&](double share) { progress->show(share); };
    inference::Fit fit = inference::fit(model, data_request(arguments, data_path), options, own);
    progress.reset();
    print_diagnostics(own);
    if (warnings) warnings->insert(warnings->end(), own.begin(), own.end());
    return fit;
  } catch (const Failure&) {
    print_diagnostics(own);
    throw;
  }
}

}  // namespace epic::cli
