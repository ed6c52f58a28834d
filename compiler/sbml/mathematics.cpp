// MathML in the operations that .epi has. Function definitions are written out where they are called.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <span>

#include "compiler/sbml/mathml_names.hpp"
#include "compiler/sbml/translation.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sbml {
namespace {

using F = Function;
using Operands = std::span<const Expr>;

Expr inverse(Expr x) { return divide(x->pool->number(1), x); }
Expr of(F function, Expr x) { return call(function, {x}); }
bool is_nan(Expr e) { return e->is_constant() && std::isnan(e->value); }

/// Combines the list as a balanced tree, so that a long one is not nested deeply.
Expr folded(Pool& pool, Operands parts, double if_none, Expr (*both)(Expr, Expr)) {
  if (parts.size() < 2) return parts.empty() ? pool.number(if_none) : parts[0];
  const std::size_t half = (parts.size() + 1) / 2;
  return both(folded(pool, parts.first(half), if_none, both), folded(pool, parts.subspan(half), if_none, both));
}

Expr chained(Pool& pool, Operands sides, Op op, bool turned = false) {
  Exprs links;
  for (std::size_t i = 1; i < sides.size(); ++i) {
    const Expr a = sides[turned ? i : i - 1], b = sides[turned ? i - 1 : i];
    links.push_back(is_nan(a) || is_nan(b) ? pool.number(0) : compare(op, a, b));
  }
  return folded(pool, links, 1, logical_and);
}

/// `parts` is value, condition, value, condition and so on, perhaps followed by the value otherwise.
Expr pieces(Pool& pool, Operands parts) {
  constexpr std::size_t longest_chain = 100;
  if (parts.size() < 2) return parts.empty() ? pool.number(std::nan("")) : parts[0];
  if (parts.size() <= longest_chain) return select(parts[1], parts[0], pieces(pool, parts.subspan(2)));
  const std::size_t half = parts.size() / 4 * 2;
  Exprs conditions;
  for (std::size_t i = 1; i < half; i += 2) conditions.push_back(parts[i]);
  return select(folded(pool, conditions, 0, logical_or), pieces(pool, parts.first(half - 1)),
                pieces(pool, parts.subspan(half)));
}

/// Rounded towards zero.
Expr quotient(Expr a, Expr b) {
  const Expr ratio = divide(a, b);
  return select(compare(Op::less, ratio, a->pool->number(0)), of(F::ceil, ratio), of(F::floor, ratio));
}

Expr factorial(Expr n) {
  const Expr gamma = of(F::exp, of(F::lgamma, offset(n, 1)));
  const bool is_whole = n->is_constant() ? n->value == std::floor(n->value) && n->value < 20
                                         : n->op == Op::call && (n->function == F::floor || n->function == F::ceil);
  return is_whole ? of(F::floor, offset(gamma, 0.5)) : gamma;
}

Expr root(Operands x) { return x.size() == 1 || x[0]->is(2) ? of(F::sqrt, x.back()) : power(x[1], inverse(x[0])); }

Expr logarithm(Operands x) {
  return x.size() == 1 || x[0]->is(10) ? of(F::log10, x.back()) : divide(of(F::log, x[1]), of(F::log, x[0]));
}

Expr either(Expr a, Expr b) { return logical_not(compare(Op::equal, truth(a), truth(b))); }
Expr least(Expr a, Expr b) { return call(F::min, {a, b}); }
Expr most(Expr a, Expr b) { return call(F::max, {a, b}); }

struct Operation {
  std::string_view name;
  std::size_t fewest, most;
  Expr (*value)(Pool&, const Exprs&);
};

constexpr std::size_t any = std::numeric_limits<std::size_t>::max();
using X = const Exprs&;
const Operation operations[] = {
    {"time", 0, 0, [](Pool& pool, X) { return pool.time(); }},
    {"true", 0, 0, [](Pool& pool, X) { return pool.number(1); }},
    {"false", 0, 0, [](Pool& pool, X) { return pool.number(0); }},
    {"pi", 0, 0, [](Pool& pool, X) { return pool.number(std::numbers::pi); }},
    {"exponentiale", 0, 0, [](Pool& pool, X) { return pool.number(std::numbers::e); }},
    // The value that the SBML specification fixes, not the current SI value.
    {"avogadro", 0, 0, [](Pool& pool, X) { return pool.number(6.02214179e23); }},
    {"plus", 0, any, [](Pool& pool, X x) { return add(pool, x); }},
    {"times", 0, any, [](Pool& pool, X x) { return multiply(pool, x); }},
    {"minus", 1, 2, [](Pool&, X x) { return x.size() == 1 ? negate(x[0]) : subtract(x[0], x[1]); }},
    {"divide", 2, 2, [](Pool&, X x) { return divide(x[0], x[1]); }},
    {"power", 2, 2, [](Pool&, X x) { return x[0]->is(std::numbers::e) ? of(F::exp, x[1]) : power(x[0], x[1]); }},
    {"root", 1, 2, [](Pool&, X x) { return root(x); }},
    {"log", 1, 2, [](Pool&, X x) { return logarithm(x); }},
    {"factorial", 1, 1, [](Pool&, X x) { return factorial(x[0]); }},
    {"quotient", 2, 2, [](Pool&, X x) { return quotient(x[0], x[1]); }},
    {"rem", 2, 2, [](Pool&, X x) { return subtract(x[0], multiply(x[1], quotient(x[0], x[1]))); }},
    {"min", 1, any, [](Pool& pool, X x) { return folded(pool, x, 0, least); }},
    {"max", 1, any, [](Pool& pool, X x) { return folded(pool, x, 0, most); }},
    {"piecewise", 0, any, [](Pool& pool, X x) { return pieces(pool, x); }},
    {"eq", 0, any, [](Pool& pool, X x) { return chained(pool, x, Op::equal); }},
    {"neq", 2, 2, [](Pool& pool, X x) { return logical_not(chained(pool, x, Op::equal)); }},
    {"lt", 0, any, [](Pool& pool, X x) { return chained(pool, x, Op::less); }},
    {"leq", 0, any, [](Pool& pool, X x) { return chained(pool, x, Op::at_most); }},
    {"gt", 0, any, [](Pool& pool, X x) { return chained(pool, x, Op::less, true); }},
    {"geq", 0, any, [](Pool& pool, X x) { return chained(pool, x, Op::at_most, true); }},
    {"and", 0, any, [](Pool& pool, X x) { return truth(folded(pool, x, 1, logical_and)); }},
    {"or", 0, any, [](Pool& pool, X x) { return truth(folded(pool, x, 0, logical_or)); }},
    {"xor", 0, any, [](Pool& pool, X x) { return truth(folded(pool, x, 0, either)); }},
    {"not", 1, 1, [](Pool&, X x) { return logical_not(x[0]); }},
    {"implies", 2, 2, [](Pool&, X x) { return logical_or(logical_not(x[0]), x[1]); }},
};

/// `sec x` is `1/cos x`, and `arcsec x` is `arccos 1/x`.
constexpr MathmlName reciprocals[] = {{"sec", F::cos},       {"csc", F::sin},       {"cot", F::tan},
                                      {"sech", F::cosh},     {"csch", F::sinh},     {"coth", F::tanh},
                                      {"arcsec", F::acos},   {"arccsc", F::asin},   {"arccot", F::atan},
                                      {"arcsech", F::acosh}, {"arccsch", F::asinh}, {"arccoth", F::atanh}};

class MathReader {
 public:
  MathReader(Translation& translation, const Position& position, const Locals& locals)
      : translation_(translation), position_(position), locals_(locals) {}

  Expr operator()(const Math& math) {
    if (math.kind == Math::Kind::number) return translation_.pool.number(math.number);
    if (math.kind == Math::Kind::id) {
      const auto local = locals_.find(math.name);
      return local != locals_.end() ? local->second : translation_.find(math.name, position_).self;
    }
    Exprs arguments;
    for (const Math& argument : math.arguments) arguments.push_back((*this)(argument));
    return math.kind == Math::Kind::call ? called(math.name, arguments) : built_in(math.name, arguments);
  }

 private:
  void expect(const std::string& name, const Exprs& arguments, std::size_t fewest, std::size_t most) const {
    if (arguments.size() >= fewest && arguments.size() <= most) return;
    translation_.reject(position_, fmt::format("`{}` cannot take {}", name, counted(arguments.size(), "argument")));
  }

  Expr built_in(const std::string& name, const Exprs& x) {
    if (const auto* found = std::ranges::find(operations, name, &Operation::name); found != std::end(operations)) {
      expect(name, x, found->fewest, found->most);
      return found->value(translation_.pool, x);
    }
    if (const auto* found = std::ranges::find(mathml_functions, name, &MathmlName::name);
        found != std::end(mathml_functions)) {
      expect(name, x, 1, 1);
      return of(found->function, x[0]);
    }
    if (const auto* found = std::ranges::find(reciprocals, name, &MathmlName::name); found != std::end(reciprocals)) {
      expect(name, x, 1, 1);
      return name.starts_with("arc") ? of(found->function, inverse(x[0])) : inverse(of(found->function, x[0]));
    }
    if (name == "rateOf") return derivative(x);
    if (name != "delay") translation_.refuse(position_, fmt::format("formulas with `{}`", name));
    expect(name, x, 2, 2);
    translation_.delayed.emplace_back(position_, x[0]);
    return x[0]->is_constant() || x[1]->is(0) ? x[0] : element(translation_.pool, translation_.delay, x);
  }

  Expr derivative(const Exprs& x) {
    expect("rateOf", x, 1, 1);
    if (x[0]->is_constant()) return translation_.pool.number(0);
    Variable* variable = translation_.variable(x[0]);
    if (!variable) translation_.reject(position_, "the argument of `rateOf` must be an id");
    return rate_of(translation_, *variable, position_);
  }

  Expr called(const std::string& name, const Exprs& arguments) {
    const auto found = translation_.functions.find(name);
    if (found == translation_.functions.end())
      translation_.reject(position_, fmt::format("the function `{}` is not declared in the file", name));
    const FunctionDefinition& function = *found->second;
    // This is how COPASI writes `rateOf` and random numbers in the versions of SBML that lack them.
    if (function.stands_for.ends_with("/Derivative")) return derivative(arguments);
    if (!function.stands_for.empty())
      translation_.refuse(function.position, fmt::format("functions that stand for {}", function.stands_for));
    if (!function.body) translation_.reject(function.position, fmt::format("the function `{}` has no body", name));
    expect(name, arguments, function.arguments.size(), function.arguments.size());

    if (const auto known = translation_.calls.find({&function, arguments}); known != translation_.calls.end())
      return known->second;
    if (!translation_.open_calls.insert(&function).second)
      translation_.reject(function.position, fmt::format("the function `{}` calls itself", name));
    Locals bound;
    for (std::size_t i = 0; i < arguments.size(); ++i) bound[function.arguments[i]] = arguments[i];
    const Expr value = translate(translation_, *function.body, function.position, bound);
    translation_.open_calls.erase(&function);
    return translation_.calls[{&function, arguments}] = value;
  }

  Translation& translation_;
  const Position& position_;
  const Locals& locals_;
};

}  // namespace

Expr translate(Translation& translation, const Math& math, const Position& position, const Locals& locals) {
  return MathReader(translation, position, locals)(math);
}

}  // namespace epic::sbml
