// What was probably meant by a name that nothing declares.
#include <algorithm>

#include "compiler/sema/builder.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic::sema {
namespace {

using Advice = std::map<std::string_view, std::string_view>;

/// Letters that look alike and are not the same, in one spelling.
std::string without_lookalikes(std::string name) {
  constexpr std::pair<std::string_view, std::string_view> lookalikes[] = {
      {"\u00B5", "μ"}, {"\u03F5", "ε"}, {"\u03D5", "φ"}, {"\u03D1", "θ"},
      {"ß", "β"},      {"₀", "0"},      {"₁", "1"},      {"₂", "2"}};
  for (const auto& [odd, usual] : lookalikes) {
    for (std::size_t at = name.find(odd); at != std::string::npos; at = name.find(odd, at))
      name.replace(at, odd.size(), usual);
  }
  return name;
}

/// `βSI` as `β*S*I`, if it is made of declared names. Empty otherwise.
std::string as_product_of_names(const Builder& builder, const std::string& word) {
  constexpr std::size_t longest = 64;
  if (word.size() > longest) return "";
  std::vector<std::string> products(word.size() + 1);
  for (std::size_t end = 1; end <= word.size(); ++end) {
    for (std::size_t start = 0; start < end && products[end].empty(); ++start) {
      const std::string part = word.substr(start, end - start);
      if (!builder.names.contains(part) && part != "N") continue;
      if (start == 0 || !products[start].empty()) products[end] = start == 0 ? part : products[start] + "*" + part;
    }
  }
  return products.back();
}

std::string help_for_name(const Builder& builder, const std::string& name) {
  static const Advice advice{
      {"e", "write `exp(x)` for a power of e"},
      {"true", "a condition is 1 or 0"},
      {"false", "a condition is 1 or 0"},
      {"time", "the time is `t`"},
      {"everyone", "it stands for each compartment in a flow or an action that has it as an end; their sum is `N`"},
      {"π", "write `pi`"}};
  if (const auto found = advice.find(name); found != advice.end()) return std::string(found->second);
  if (const auto days = syntax::unit_in_days(name)) {
    return fmt::format("a unit follows a number (`1 {0}`) or `per` (`0.3 per {0}`)", syntax::unit_name(*days));
  }
  if (std::ranges::count(all_functions(), name, &FunctionFacts::name))
    return fmt::format("it is a function: `{}(…)`", name);
  std::vector<std::string> known;
  for (const auto& [declared, entry] : builder.names) known.push_back(declared);
  std::ranges::sort(known);
  for (const std::string& declared : known) {
    if (without_lookalikes(declared) == without_lookalikes(name))
      return fmt::format("`{}` is declared, which looks alike but is spelled with other characters", declared);
  }
  for (const Dimension& dimension : builder.model.dimensions) {
    known.insert(known.end(), dimension.levels.begin(), dimension.levels.end());
  }
  known.insert(known.end(), {"Rt", "pi", "inf", "N"});
  const std::string product = as_product_of_names(builder, name);
  const std::string or_product = product.empty() ? "" : fmt::format("to multiply, write `{}`", product);
  const std::string nearest = did_you_mean(name, known);
  if (!nearest.empty()) return or_product.empty() ? nearest : nearest + " or " + or_product;
  return or_product.empty() ? fmt::format("declare it, as in `param {0} = 1` or `compartment {0}`", name) : or_product;
}

}  // namespace

void unknown_name(Builder& builder, const Name& name) {
  builder.excuse_if_doubtful(name.text);
  fail(Code::unknown_name, name.span, fmt::format("`{}` is not declared", name.text),
       help_for_name(builder, name.text));
}

void unknown_function(Builder& builder, const Name& name) {
  builder.excuse_if_doubtful(name.text);
  static const Advice advice{{"ln", "the natural logarithm is `log`"},
                             {"product", "write `prod(a, …)`"},
                             {"integral", "it is a metric; in a model, write `state A` and `A' = X`"},
                             {"pow", "write `a^b`"},
                             {"ifelse", "write `if C then A else B`"},
                             {"round", "write `floor(x + 0.5)`"},
                             {"c", "a list goes in square brackets: `param pop[a] = [2000, 6000]`"}};
  std::vector<std::string> known{"sum", "prod", "total", "count", "read", "series", "delay", "convolve"};
  for (const FunctionFacts& function : all_functions()) {
    if (function.function < Function::day_count) known.emplace_back(function.name);
  }
  for (const syntax::Declaration& declared : builder.file.declarations) {
    if (!declared.arguments.empty()) known.push_back(declared.name.text);
  }
  const auto found = advice.find(name.text);
  fail(Code::unknown_name, name.span, fmt::format("there is no function `{}`", name.text),
       found != advice.end()
           ? std::string(found->second)
           : did_you_mean(name.text, known, fmt::format("declare it, as in `let {}(x) = …`", name.text)));
}

}  // namespace epic::sema
