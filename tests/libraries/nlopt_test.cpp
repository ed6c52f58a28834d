// No way in which NLopt can end passes for convergence.
#include <nlopt.h>

#include <optional>

#include "tests/inference/fits.hpp"

namespace epic::test {
namespace {

/// What NLopt's functions are to give in place of their own results.
struct NloptScript {
  std::optional<nlopt_result> of_setter, of_search;
  /// Whether the search is made before its result is replaced.
  bool searches = false;
};
NloptScript nlopt_script;

struct ScriptedFit {
  double rate;
  bool is_stuck;
};

/// The maximum-likelihood rate is the mean count, 40.
ScriptedFit fit_with(const NloptScript& script) {
  nlopt_script = script;
  Context context{.threads = 1, .files = std::make_shared<FileProvider>()};
  context.files->add_frame("data",
                           {{{"day", std::vector<double>{1, 2, 3}}, {"cases", std::vector<double>{38, 43, 39}}}});
  Diagnostics warnings;
  const inference::Fit fit = inference::fit(sema::build_model(make_source("model.epi", counted_arrivals), {}, warnings),
                                            {"data"}, {.starts = 1}, warnings, context);
  return {fit.parameters.at(0).value, std::ranges::any_of(warnings, [](const Diagnostic& warning) {
            return warning.code == Code::overconfident && warning.message.find("stuck") != std::string::npos;
          })};
}

}  // namespace

extern "C" {
nlopt_result __real_nlopt_optimize(nlopt_opt search, double* point, double* value);
nlopt_result __real_nlopt_set_maxeval(nlopt_opt search, int most);

nlopt_result __wrap_nlopt_optimize(nlopt_opt search, double* point, double* value) {
  if (nlopt_script.of_search && !nlopt_script.searches) return *nlopt_script.of_search;
  return nlopt_script.of_search.value_or(__real_nlopt_optimize(search, point, value));
}
nlopt_result __wrap_nlopt_set_maxeval(nlopt_opt search, int most) {
  return nlopt_script.of_setter.value_or(__real_nlopt_set_maxeval(search, most));
}
}

TEST_CASE("A search that gets nowhere is stuck, whatever NLopt calls it") {
  const nlopt_result result =
      GENERATE(NLOPT_FAILURE, NLOPT_ROUNDOFF_LIMITED, NLOPT_MAXEVAL_REACHED, NLOPT_FTOL_REACHED, NLOPT_SUCCESS);
  CAPTURE(result);
  CHECK(fit_with({.of_search = result}).is_stuck);
}

TEST_CASE("A search that is cut short but gains goes on to the optimum") {
  const nlopt_result result = GENERATE(NLOPT_FAILURE, NLOPT_ROUNDOFF_LIMITED, NLOPT_MAXEVAL_REACHED);
  const ScriptedFit fit = fit_with({.of_search = result, .searches = true});
  CHECK(fit.rate == near(40));
  CHECK(!fit.is_stuck);
}

TEST_CASE("NLopt's lack of memory and its refusals end the fit") {
  CHECK_THROWS_AS(fit_with({.of_search = NLOPT_OUT_OF_MEMORY}), std::bad_alloc);
  CHECK_THROWS_AS(fit_with({.of_setter = NLOPT_OUT_OF_MEMORY}), std::bad_alloc);
  CHECK_THROWS_AS(fit_with({.of_search = NLOPT_INVALID_ARGS}), std::logic_error);
  CHECK_THROWS_AS(fit_with({.of_setter = NLOPT_INVALID_ARGS}), std::logic_error);
  CHECK_THROWS_AS(fit_with({.of_search = NLOPT_FORCED_STOP}), std::logic_error);
}

}  // namespace epic::test
