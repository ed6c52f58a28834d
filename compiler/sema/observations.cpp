// Ranges, priors and `observe`: what a model says about its parameters and its data.
#include <algorithm>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sema {
namespace {

using Families = std::vector<std::string>;
const Families priors{"uniform(low, high)", "normal(mean, sd)",  "lognormal(log_mean, log_sd)",
                      "gamma(shape, rate)", "exponential(rate)", "beta(a, b)"};
const Families likelihoods{"poisson(mean)", "negbin(mean, size)", "binomial(n, p)", "normal(mean, sd)",
                           "lognormal(log_mean, log_sd)"};

Distribution compile_distribution(Builder& builder, const Term& call, const Families& families, const Scope& scope) {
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
  for (const Term& part : call.parts) distribution.arguments.push_back(compile(builder, part, scope));
  return distribution;
}

}  // namespace

void add_observation(Builder& builder, const syntax::Observation& statement) {
  const Indices indices = declared_indices(builder, statement.indices);
  const Scope scope = scope_over(builder, indices);
  Distribution distribution = statement.least_squares
                                  ? Distribution{"", {compile(builder, statement.value, scope)}, statement.value.span}
                                  : compile_distribution(builder, statement.value, likelihoods, scope);
  for (Expr& argument : distribution.arguments) argument = as_periods_end(builder, argument);
  warn_if_levels_are_alike(builder, indices, distribution.arguments, statement.value.span);
  builder.model.observations.push_back({statement.column.text, indices, std::move(distribution)});
}

void add_fitted_window(Builder& builder, const Term& count) {
  constexpr std::string_view form = "fitted count(flow, 7 days)";
  if (!count.is_call("count") || count.parts.size() != 2 || !count.parts[0].is_bare_name())
    fail(Code::arguments, count.span, "`fitted` takes a count with its window", fmt::format("write `{}`", form));
  const Name& flow = count.parts[0].name;
  const Entry* entry = builder.find(flow.text);
  if (!entry) unknown_name(builder, flow);
  if (!entry->flow)
    fail(Code::wrong_kind, flow.span, "`count` takes the name of a flow", fmt::format("write `{}`", form));
  const double length = fixed_number(builder, count.parts[1], "a window");
  if (!(length > 0)) fail(Code::bad_value, count.parts[1].span, "a window must be longer than zero");
  builder.model.fitted_windows.push_back({flow.text, length, count.span});
}

void add_range_and_prior(Builder& builder, Entry& entry) {
  const syntax::Declaration& declaration = *entry.declaration;
  Quantity& parameter = quantity_of(builder, entry);
  const Scope scope = scope_over(builder, parameter.indices);
  if (const auto& range = declaration.range; !range.empty()) {
    const Span span = range[0].span.to(range[1].span);
    const Expr low = without(trait::varying, compile(builder, range[0], scope), span, "a range");
    parameter.high = without(trait::varying, compile(builder, range[1], scope), span, "a range");
    parameter.low = low;
    builder.model.requirements.push_back(
        {compare(Op::at_most, low, parameter.high), span, "this range ends below its start"});
  }
  if (declaration.prior) {
    Distribution prior = compile_distribution(builder, *declaration.prior, priors, scope);
    for (Expr argument : prior.arguments) without(trait::varying, argument, prior.span, "a prior");
    builder.model.priors.push_back({&parameter, std::move(prior)});
  }
}

}  // namespace epic::sema
