// Ranges, priors and `observe`: what a model says about its parameters and its data.
#include <algorithm>

#include "compiler/diagnostics/wording.hpp"
#include "compiler/model/context.hpp"

namespace epic::building {
namespace {

using Families = std::vector<std::string>;
const Families priors{"uniform(low, high)", "normal(mean, sd)",  "lognormal(log_mean, log_sd)",
                      "gamma(shape, rate)", "exponential(rate)", "beta(a, b)"};
const Families likelihoods{"poisson(mean)", "negbin(mean, size)", "binomial(n, p)", "normal(mean, sd)",
                           "lognormal(log_mean, log_sd)"};

Distribution compile_distribution(Context& context, const Term& call, const Families& families, const Scope& scope) {
  const auto form =
      std::ranges::find_if(families, [&](const std::string& f) { return f.starts_with(call.name.text + "("); });
  if (form == families.end()) {
    fail(Code::unknown_name, call.name.span,
         fmt::format("`{}` is not a distribution for {}", call.name.text,
                     &families == &priors ? "priors" : "observations"),
         "use " + quoted_list(families, "or"));
  }
  const auto arity = static_cast<std::size_t>(1 + std::ranges::count(*form, ','));
  expect_arguments(call, arity, arity, *form);
  Distribution distribution{call.name.text, {}, call.span};
  for (const Term& part : call.parts) distribution.arguments.push_back(compile(context, part, scope));
  return distribution;
}

}  // namespace

void add_observation(Context& context, const syntax::Observation& statement) {
  const Indices indices = declared_indices(context, statement.indices);
  const Scope scope = scope_over(context, indices);
  context.model.observations.push_back(
      {statement.column.text, indices,
       statement.least_squares ? Distribution{"", {compile(context, statement.value, scope)}, statement.value.span}
                               : compile_distribution(context, statement.value, likelihoods, scope)});
}

void add_range_and_prior(Context& context, Entry& entry) {
  const syntax::Declaration& declaration = *entry.declaration;
  Quantity& parameter = quantity_of(context, entry);
  const Scope scope = scope_over(context, parameter.indices);
  if (const auto& range = declaration.range; !range.empty()) {
    const Span span = range[0].span.to(range[1].span);
    const Expr low = without(trait::varying, compile(context, range[0], scope), span, "a range");
    parameter.high = without(trait::varying, compile(context, range[1], scope), span, "a range");
    parameter.low = low;
    context.model.requirements.push_back(
        {compare(Op::at_most, low, parameter.high), span, "this range ends below its start"});
  }
  if (declaration.prior) {
    Distribution prior = compile_distribution(context, *declaration.prior, priors, scope);
    for (Expr argument : prior.arguments) without(trait::varying, argument, prior.span, "a prior");
    context.model.priors.push_back({&parameter, std::move(prior)});
  }
}

}  // namespace epic::building
