#include "compiler/symbolic/print.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/functions.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline symbolic {
namespace {

/// In leaves. A small DAG can be exponentially long as text.
constexpr double longest_printed = 1e7;

/// Operator precedence, from the loosest to the tightest.
enum class Binding { conditional, any, all, comparison, sum, product, power, atom };

struct Printed {
  std::string text;
  Binding binding = Binding::atom;
};

class Printer {
 public:
  explicit Printer(const PrintStyle& style) : style_(style), latex_(style.notation == Notation::latex) {}

  std::string operator()(Expr e, Binding needed = Binding::conditional) const {
    const Printed printed = form(e);
    return printed.binding < needed ? bracketed(printed.text) : printed.text;
  }

 private:
  [[nodiscard]] std::string bracketed(const std::string& text) const {
    return latex_ ? "\\left(" + text + "\\right)" : "(" + text + ")";
  }
  [[nodiscard]] std::string name(const std::string& text) const { return latex_ ? latex_name(text) : text; }
  [[nodiscard]] const char* pick(const char* text, const char* latex) const { return latex_ ? latex : text; }

  [[nodiscard]] Printed form(Expr e) const {
    const auto& show = *this;
    const Exprs& args = e->args;
    switch (e->op) {
      case Op::constant: return number(e->value);
      case Op::index: return {name(e->index->name)};
      case Op::element: return {subscripted(e->symbol->name, e, 0)};
      case Op::named: return is_timed_subscript(e) ? form(args[1]) : Printed{subscripted(*e->name, e, 1)};
      case Op::add: return sum(e);
      case Op::multiply: return product(e);
      case Op::call: return function(e);
      case Op::select: return conditional(e);
      case Op::power:
        if (as_factor(e).exponent < 0) return product(e);
        return {latex_ ? fmt::format("{{{}}}^{{{}}}", show(args[0], Binding::atom), show(args[1]))
                       : show(args[0], Binding::atom) + "^" + show(args[1], Binding::atom),
                Binding::power};
      case Op::sum:
      case Op::product: {
        const char* word = e->op == Op::sum ? "sum" : "prod";
        if (!latex_) return {fmt::format("{}({}, {})", word, e->index->name, show(args[0]))};
        return {fmt::format("\\{}_{{{}}} {}", word, name(e->index->name), show(args[0], Binding::product)),
                Binding::sum};
      }
      default: {
        const bool turned = args[0]->is_constant() || (!args[0]->has(trait::varying) && args[1]->has(trait::varying));
        const char* sign = e->op == Op::equal  ? pick(" == ", " = ")
                           : e->op == Op::less ? (turned ? " > " : " < ")
                           : turned            ? pick(" >= ", " \\ge ")
                                               : pick(" <= ", " \\le ");
        return {show(args[turned], Binding::sum) + sign + show(args[!turned], Binding::sum), Binding::comparison};
      }
    }
  }

  [[nodiscard]] Printed number(double value) const {
    const double size = std::abs(value);
    std::string text = std::isinf(size) ? pick("inf", "\\infty") : exact_number(size);
    Binding binding = Binding::atom;
    if (size == std::numbers::pi) text = pick("pi", "\\pi");
    if (size == 2 * std::numbers::pi) text = pick("2*pi", "2\\pi"), binding = Binding::product;
    if (const auto e = text.find('e'); latex_ && e != std::string::npos) {
      text = fmt::format("{} \\times 10^{{{}}}", text.substr(0, e), std::stoi(text.substr(e + 1)));
      binding = Binding::product;
    }
    return value < 0 ? Printed{"-" + text, Binding::sum} : Printed{text, binding};
  }

  [[nodiscard]] std::string subscripted(const std::string& base, Expr e, std::size_t first) const {
    std::vector<std::string> parts;
    for (std::size_t i = first; i < e->args.size(); ++i) {
      const Expr at = e->args[i];
      std::string level = e->symbol && at->is_constant() && style_.level ? style_.level(e->symbol, i, at->value) : "";
      parts.push_back(level.empty() ? (*this)(at) : latex_ ? latex_text(level) : level);
    }
    if (parts.empty()) return name(base);
    return latex_ ? fmt::format("{{{}}}_{{{}}}", name(base), join(parts, ",")) : base + "[" + join(parts, ",") + "]";
  }

  [[nodiscard]] Printed sum(Expr e) const {
    Exprs terms = e->args;
    std::ranges::stable_partition(terms, [](Expr term) { return coefficient_of(term) > 0; });
    if (terms.size() == 2 && terms[1]->is(1) && !terms[0]->shape) std::swap(terms[0], terms[1]);
    std::string text = (*this)(terms[0], Binding::sum);
    for (std::size_t i = 1; i < terms.size(); ++i) {
      const bool minus = coefficient_of(terms[i]) < 0;
      text += (minus ? " - " : " + ") + (*this)(minus ? negate(terms[i]) : terms[i], Binding::product);
    }
    return {text, Binding::sum};
  }

  [[nodiscard]] Printed product(Expr e) const {
    const bool has_number = e->op == Op::multiply;
    Exprs above, below;
    if (has_number && std::abs(e->value) != 1) above.push_back(e->pool->number(std::abs(e->value)));
    if (has_number && e->divisor != 1) below.push_back(e->pool->number(e->divisor));
    Exprs factors = factors_of(e);
    // By convention, parameters come before states.
    std::ranges::stable_partition(factors, [](Expr factor) { return !factor->has(trait::varying); });
    for (Expr factor : factors) {
      const auto [base, exponent] = as_factor(factor);
      (exponent < 0 ? below : above).push_back(exponent < 0 ? power(base, -exponent) : factor);
    }
    const auto joined = [&](const Exprs& parts) {
      if (latex_ && parts.size() == 1 && !below.empty()) return (*this)(parts[0]);
      std::vector<std::string> texts;
      for (Expr part : parts)
        texts.push_back((*this)(part, part->is_constant() && &parts == &above ? Binding::product : Binding::power));
      return parts.empty() ? std::string("1") : join(texts, pick("*", " \\, "));
    };
    std::string text = joined(above);
    if (!below.empty()) {
      text = latex_ ? fmt::format("\\frac{{{}}}{{{}}}", text, joined(below))
                    : text + "/" + (below.size() > 1 ? bracketed(joined(below)) : joined(below));
    }
    return coefficient_of(e) < 0 ? Printed{"-" + text, Binding::sum} : Printed{text, Binding::product};
  }

  [[nodiscard]] Printed function(Expr e) const {
    std::vector<std::string> parts;
    const bool takes_many = e->function == Function::min || e->function == Function::max;
    constexpr std::size_t longest_list = 100;
    Expr inner = e;
    for (; takes_many && parts.size() < longest_list && inner->args[0]->op == Op::call &&
           inner->args[0]->function == e->function;
         inner = inner->args[0]) {
      parts.push_back((*this)(inner->args[1]));
    }
    for (auto arg = inner->args.rbegin(); arg != inner->args.rend(); ++arg) parts.push_back((*this)(*arg));
    std::ranges::reverse(parts);
    if (reads_calendar(e)) parts.pop_back();
    const std::string inside = join(parts, ", "), spelling(describe(e->function).name);
    if (!latex_) return {spelling + bracketed(inside)};
    if (e->function == Function::sqrt) return {"\\sqrt{" + inside + "}"};
    if (e->function == Function::abs) return {"\\left|" + inside + "\\right|"};
    return {"\\operatorname{" + spelling + "}" + bracketed(inside)};
  }

  [[nodiscard]] Printed conditional(Expr e) const {
    const auto& show = *this;
    const Expr condition = e->args[0], then = e->args[1], otherwise = e->args[2];
    if (then->is(0) && otherwise->is(1)) {
      if (condition->op != Op::equal) return {pick("not ", "\\lnot ") + show(condition, Binding::sum), Binding::all};
      return {show(condition->args[0], Binding::sum) + pick(" != ", " \\ne ") + show(condition->args[1], Binding::sum),
              Binding::comparison};
    }
    if (truth(e) == e && (otherwise->is(0) || then->is(1))) {
      const bool both = otherwise->is(0);
      const Binding binding = both ? Binding::all : Binding::any;
      return {show(condition, binding) + (both ? pick(" and ", " \\land ") : pick(" or ", " \\lor ")) +
                  show(both ? then : otherwise, binding),
              binding};
    }
    if (latex_) {
      return {fmt::format(R"(\begin{{cases}} {} & \text{{if }} {} \\ {} & \text{{otherwise}} \end{{cases}})",
                          show(then), show(condition), show(otherwise)),
              Binding::sum};
    }
    return {
        fmt::format("if {} then {} else {}", show(condition, Binding::any), show(then, Binding::any), show(otherwise)),
        Binding::conditional};
  }

  const PrintStyle& style_;
  bool latex_;
};

double size_of(Expr e, std::unordered_map<Expr, double>& known) {
  if (e->args.empty() || e->op == Op::named || e->op == Op::element) return 1;
  if (const auto found = known.find(e); found != known.end()) return found->second;
  double size = 0;
  for (Expr arg : e->args) size += arg->is(-1) && e->op == Op::power ? 0 : size_of(arg, known);
  return known[e] = size;
}

}  // namespace

double printed_size(Expr e) {
  std::unordered_map<Expr, double> known;
  return size_of(e, known);
}

std::string print(Expr e, const PrintStyle& style) {
  if (printed_size(e) > longest_printed) {
    fail(Code::limit, {}, fmt::format("an expression is longer than the limit of {} printed terms", longest_printed));
  }
  return Printer(style)(e);
}

std::string latex_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (c == '\\' || c == '^' || c == '~') {
      escaped += c == '\\' ? "\\textbackslash{}" : c == '^' ? "\\textasciicircum{}" : "\\textasciitilde{}";
    } else {
      if (std::string_view("{}_%$#&").find(c) != std::string_view::npos) escaped += '\\';
      escaped += c;
    }
  }
  return "\\text{" + escaped + "}";
}

std::string latex_name(std::string_view name) {
  static const std::vector<std::pair<std::string_view, std::string_view>> greek{
      {"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"},  {"epsilon", "ε"}, {"zeta", "ζ"},   {"eta", "η"},
      {"theta", "θ"}, {"iota", "ι"},  {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"},      {"nu", "ν"},     {"xi", "ξ"},
      {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"}, {"tau", "τ"},    {"upsilon", "υ"}, {"phi", "φ"},    {"chi", "χ"},
      {"psi", "ψ"},   {"omega", "ω"}, {"Gamma", "Γ"}, {"Delta", "Δ"},  {"Theta", "Θ"},   {"Lambda", "Λ"}, {"Pi", "Π"},
      {"Sigma", "Σ"}, {"Phi", "Φ"},   {"Psi", "Ψ"},   {"Omega", "Ω"}};
  if (name.find_first_of("( ") != std::string_view::npos) return latex_text(name);
  const std::size_t cut = std::min(name.find_first_of("_0123456789", 1), name.size());
  const std::string_view stem = name.substr(0, cut),
                         tail = name.substr(cut + (name.substr(cut).starts_with('_') ? 1 : 0));
  const auto letter = std::ranges::find_if(greek, [&](const auto& g) { return g.first == stem || g.second == stem; });
  const bool plain = stem.size() == 1 && stem != "_";
  if (letter == greek.end() && !plain) return latex_text(name);
  std::string head = plain ? std::string(stem) : "\\" + std::string(letter->first);
  if (tail.empty()) return cut == name.size() ? head : head + "'";
  const bool digits = tail.find_first_not_of("0123456789") == std::string_view::npos;
  return head + "_{" + (digits ? std::string(tail) : latex_text(tail)) + "}";
}

}  // namespace epic::inline symbolic
