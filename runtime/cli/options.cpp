#include "runtime/cli/options.hpp"

#include <charconv>

#include "compiler/model/model.hpp"
#include "compiler/support/limits.hpp"

namespace epic::cli {
namespace {

Options seed_and_thread_options() {
  return {{"--seed", "K", "Chooses the random numbers; 1 if left out"},
          {"--threads", "K", "One for each processor if left out. Results never depend on it"}};
}

std::uint64_t seed_of(const Arguments& arguments) {
  std::uint64_t seed = Method{}.seed;
  const auto text = arguments.text("--seed");
  if (!text) return seed;
  const auto [end, fault] = std::from_chars(text->data(), text->data() + text->size(), seed);
  if (fault != std::errc{} || end != text->data() + text->size())
    fail(Code::usage, {}, fmt::format("--seed needs a whole number from 0 to {}, not `{}`", UINT64_MAX, *text));
  return seed;
}

std::vector<std::string> estimated_names(const Arguments& arguments) {
  std::vector<std::string> names;
  for (const std::string& list : arguments.all("--estimate"))
    std::ranges::copy(split_outside_brackets(list, ','), std::back_inserter(names));
  if (std::ranges::any_of(names, [](const std::string& name) { return name.find_first_not_of(' ') == name.npos; }))
    fail(Code::usage, {}, "--estimate takes names between commas, as in `--estimate beta,gamma`");
  return names;
}

}  // namespace

Options model_options() {
  return {{"MODEL", "MODEL", "A .epi file, an SBML file, or the name of a library model", Option::Kind::required},
          {"--set", "NAME=VALUE", "Set a parameter or an initial value, whole or at one level", Option::Kind::repeated},
          {"--scenario", "NAME", "Apply one of the model's scenarios"},
          {"--until", "T", "End the run at this time or date"}};
}

api::LoadedModel model_of(const Arguments& arguments) { return api::load(*arguments.text("MODEL"), arguments.context); }

api::ModelOptions model_options_of(const Arguments& arguments) {
  api::ModelOptions options{.scenario = arguments.text("--scenario"), .until = arguments.text("--until")};
  std::ranges::transform(arguments.all("--set"), std::back_inserter(options.params), sema::split_named_value);
  return options;
}

Option moment_option() {
  return {"--at", "T", "For R0 and Rc: take the parameters of this time or date, not the start's"};
}

Options tolerance_options() {
  return {{"--rtol", "X", "The solver's relative tolerance for each step"},
          {"--atol", "X", "Its absolute tolerance, in place of following small numbers down"}};
}

api::ToleranceOptions tolerances_of(const Arguments& arguments) {
  return {arguments.number("--rtol"), arguments.number("--atol")};
}

Options method_options() {
  return Options{{"--method", "cvode|discrete|ssa|tau",
                  "cvode (default), discrete (difference equations), ssa (exact stochastic) or tau (binomial)"},
                 {"--dt", "DT", "The step of discrete and tau; 1 if left out"}} +
         seed_and_thread_options();
}

api::MethodOptions method_of(const Arguments& arguments) {
  return {arguments.choice<Method::Kind>("--method", Method::names), arguments.text("--dt"), seed_of(arguments)};
}

Options metric_options() {
  Options method = method_options();
  method[0].help = "cvode, discrete (difference equations), ssa (exact stochastic) or tau (binomial)";
  return Options{{"--metric", "METRIC", std::string(metric_forms), Option::Kind::repeated}, moment_option()} + method +
         Options{{"--runs", "N", "With ssa or tau: give the mean of this many paths"}} + tolerance_options();
}

api::MetricOptions metrics_of(const Arguments& arguments) {
  return {arguments.all("--metric"), arguments.text("--at"), method_of(arguments),
          arguments.count("--runs", limits::rows), tolerances_of(arguments)};
}

Options data_options() {
  return {{"--where", "COLUMN=VALUE", "Keep only the rows with this value", Option::Kind::repeated},
          {"--time-column", "NAME", "The column of times or dates"},
          {"--date-order", "dmy|mdy", "Whether dates have the day or the month first"},
          {"--weeks", "iso|mmwr", "How weeks are numbered"},
          {"--decimal", "point|comma", "The decimal mark"},
          {"--sheet", "NAME", "A workbook's sheet, by name or number"},
          {"--encoding", "NAME", "The file's encoding, such as shift-jis or gbk"},
          {"--dates", "start|end", "Whether each date is the first or the last day of its period"},
          {"--windows", "gaps", "Each count covers all since the one before"},
          {"--absent", "zero", "A time with no row is 0"},
          {"--cumulative", "COLUMN", "This column is a running total: use its increases", Option::Kind::repeated},
          {"--sum", "", "Add up rows with the same time"},
          {"--tally", "day|week|month", "The file is a line list: count its rows into a column `cases`"}};
}

tables::Request data_request(const Arguments& arguments, const std::string& path) {
  tables::Request request{path};
  for (const Option& option : data_options()) {
    for (const std::string& value : arguments.all(option.names)) {
      if (const auto fault = tables::apply_option(request, option.names.substr(2), option.value.empty() ? "" : value))
        fail(Code::usage, {}, *fault);
    }
  }
  return request;
}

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

api::FitRequest fit_request(const Arguments& arguments, const std::string& path) {
  const auto chains = arguments.count("--chains", api::most_chains);
  const std::size_t most_iterations = api::most_draws / chains.value_or(inference::FitOptions{}.chains);
  return {.data = data_request(arguments, path),
          .estimate = estimated_names(arguments),
          .starts = arguments.count("--starts", api::most_starts),
          .bayes = arguments.has("--bayes"),
          .chains = chains,
          .iterations = arguments.count("--iterations", most_iterations),
          .warmup = arguments.count("--warmup", most_iterations),
          .acceptance = arguments.number("--acceptance"),
          .seed = seed_of(arguments)};
}

std::vector<std::string> split_outside_brackets(const std::string& text, char separator) {
  std::vector<std::string> pieces(1);
  // A level's name may hold a lone parenthesis.
  bool in_subscript = false;
  int depth = 0;
  for (const char c : text) {
    in_subscript = c == '[' || (in_subscript && c != ']');
    if (!in_subscript) depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    c == separator && !in_subscript && depth <= 0 ? pieces.emplace_back() : pieces.back() += c;
  }
  return pieces;
}

std::pair<std::string, std::string> split_at_equals(const std::string& flag, const std::string& text,
                                                    std::string_view form) {
  const std::size_t equals = text.rfind('=');
  if (equals == std::string::npos || equals == 0)
    fail(Code::usage, {}, fmt::format("{} takes {}, not `{}`", flag, form, text));
  return {text.substr(0, equals), text.substr(equals + 1)};
}

}  // namespace epic::cli
