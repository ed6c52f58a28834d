#include "runtime/analysis/mass_action.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"

namespace epic::analysis {
namespace {

constexpr double highest_plausible_r0 = 1000;
/// A constant divisor this large stands for a number of people. The days of a year fall short of it.
constexpr double least_population = 500;

/// The power of the population's size with which an expression grows.
class PopulationPower {
 public:
  explicit PopulationPower(const Values& values) : values_(values) {}

  double operator()(Expr e) {
    if (const auto found = known_.find(e); found != known_.end()) return found->second;
    const double result = power_of(e);
    return known_[e] = result;
  }

 private:
  double power_of(Expr e) {
    auto& power = *this;
    if (e->symbol) return e->symbol->bank == Bank::state ? 1 : 0;
    double result = 0;
    switch (e->op) {
      case Op::named:
      case Op::sum: return power(e->args[0]);
      case Op::select: return std::max(power(e->args[1]), power(e->args[2]));
      case Op::add:
        for (Expr term : e->args) result = term == e->args[0] ? power(term) : std::max(result, power(term));
        return result;
      case Op::multiply:
        for (Expr factor : e->args) result += power(factor);
        return e->divisor >= least_population ? result - 1 : result;
      case Op::power: {
        const double exponent = e->args[1]->is_constant() ? e->args[1]->value : 1;
        return exponent * (exponent < 0 && is_fixed_population(e->args[0]) ? 1 : power(e->args[0]));
      }
      default: return 0;
    }
  }

  [[nodiscard]] bool is_fixed_population(Expr e) const {
    if (e->has(trait::varying)) return false;
    if (e->symbol && e->symbol->name == "N") return true;
    Evaluator value(values_.banks());
    for (const Index* index : e->pool->indices(e->shape)) value.set(index, index->extent.first);
    return value(e) >= least_population;
  }

  const Values& values_;
  std::unordered_map<Expr, double> known_;
};

}  // namespace

std::optional<Diagnostic> forgotten_population(const Transmission& transmission, const Values& values, double r0) {
  if (!(r0 > highest_plausible_r0) || std::isinf(r0)) return std::nullopt;
  PopulationPower power(values);
  for (std::size_t i = 0; i < transmission.graph.arcs.size(); ++i) {
    // Halfway between a rate with `/N` and one without, for incidence such as `S*I^0.97`.
    constexpr double mass_action_power = 1.5;
    const epidemic::Arc& arc = transmission.graph.arcs[i];
    if (!transmission.roles.arcs[i].infects || power(arc.rate) < mass_action_power) continue;
    return Diagnostic{
        Code::forgotten_population, arc.origin.span,
        fmt::format("R0 is {}, and this rate of infection has no `/N`: was it forgotten?", rounded_number(r0)),
        "`beta*S*I/N` takes `beta` as contacts for each person; in `beta*S*I` it is for each pair of "
        "people, and must be that much smaller"};
  }
  return std::nullopt;
}

}  // namespace epic::analysis
