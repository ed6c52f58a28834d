#include <numbers>

#include "compiler/model/naming.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/results/columns.hpp"

namespace epic::report {
namespace {

Json formula_json(const Model& model, Expr e) { return e ? Json(print(e, style_for(model))) : Json(); }

Json formulas_json(const Model& model, const Exprs& list) {
  Json result = Json::array();
  for (Expr e : list) result.push(formula_json(model, e));
  return result;
}

Json reason_json(const std::string& reason) { return reason.empty() ? Json() : Json(reason); }

Json part_json(const analysis::Outbreak::Part& part, bool applies) {
  const bool has_peak = applies && part.peak;
  return Json::object({{"peak", has_peak ? Json(part.peak->y) : Json()},
                       {"peak_time", has_peak ? Json(part.peak->x) : Json()},
                       {"attack_rate", applies ? Json(part.attack_rate) : Json()}});
}

Json outbreak_json(const Model& model, const analysis::Outbreak& outbreak, const epidemic::Roles& roles) {
  Json result = part_json(outbreak.whole, !roles.alternates), populations = Json::array();
  result.set("final", state_json(model, outbreak.final));
  result.set("final_time", outbreak.rests ? Json() : Json(outbreak.final.time));
  for (std::size_t p = 0; p < outbreak.populations.size(); ++p) {
    Json part = part_json(outbreak.populations[p], true);
    part.set("compartments", names_of(roles.populations[p]));
    populations.push(part);
  }
  if (!outbreak.populations.empty()) result.set("populations", populations);
  return result;
}

Json type_numbers_json(const analysis::Analysis& analysis) {
  Json list = analysis.type_numbers.empty() ? Json() : Json::array();
  for (const auto& [population, number] : analysis.type_numbers) {
    list.push(Json::object({{"compartments", names_of(analysis.transmission->roles.populations[population])},
                            {"type_number", number},
                            {"herd_immunity", std::isinf(number) ? Json() : Json(std::max(0.0, 1 - 1 / number))}}));
  }
  return list;
}

}  // namespace

Json equilibrium_json(const Model& model, const std::vector<std::size_t>& positions,
                      const analysis::Equilibrium& equilibrium) {
  Json spectrum = Json::array();
  for (const auto z : equilibrium.eigenvalues) spectrum.push(Vector{z.real(), z.imag()});
  return Json::object({{"kind", equilibrium.endemic ? "endemic" : "disease-free"},
                       {"state", state_json(model, positions, equilibrium.state)},
                       {"stable", equilibrium.stable},
                       {"eigenvalues", spectrum},
                       {"period", equilibrium.period},
                       {"damping", equilibrium.damping},
                       {"isolated", !equilibrium.in_continuum},
                       {"population_growth", equilibrium.growth},
                       {"threshold", formula_json(model, equilibrium.threshold)}});
}

Json analysis_json(const Model& model, const analysis::Analysis& analysis) {
  const auto& numbers = analysis.numbers;
  const auto number = [&](double analysis::Reproduction::* member) {
    return numbers ? Json((*numbers).*member) : Json();
  };
  std::vector<std::pair<std::string, Json>> elasticities;
  for (const auto& [parameter, value] : analysis.elasticities) elasticities.emplace_back(parameter->name, value);
  Json equilibria = analysis.equilibria ? Json::array() : Json(), lyapunov;
  for (const analysis::Equilibrium& each : analysis.equilibria.value_or(std::vector<analysis::Equilibrium>{})) {
    equilibria.push(equilibrium_json(model, analysis.equilibrium_positions, each));
  }
  if (const auto& search = analysis.lyapunov) {
    lyapunov = Json::object(
        {{"derivative", formula_json(model, search->derivative)},
         {"decreasing", !search->counterexample},
         {"counterexample", search->counterexample ? state_json(model, *search->counterexample) : Json()}});
  }
  const auto& periodic = analysis.periodic;
  const double growth = analysis.growth_rate.value_or(0);
  return Json::object({
      {"infected", names_of(results::declared_infected(*analysis.transmission))},
      {"susceptible", names_of(numbers ? numbers->susceptible : analysis.transmission->roles.declared_susceptible)},
      {"r0", number(&analysis::Reproduction::r0)},
      {"rc", number(&analysis::Reproduction::rc)},
      {"rc_periodic", periodic ? Json(periodic->number) : number(&analysis::Reproduction::rc)},
      {"period", periodic ? Json(periodic->period) : Json()},
      {"re", number(&analysis::Reproduction::re)},
      {"herd_immunity", analysis.herd_immunity},
      {"populations", type_numbers_json(analysis)},
      {"r0_formula", formula_json(model, analysis.formulas.r0)},
      {"rc_formula", formula_json(model, analysis.formulas.rc)},
      {"elasticities", numbers && numbers->rc > 0 && std::isfinite(numbers->rc) && analysis.no_elasticities.empty()
                           ? Json::object(elasticities)
                           : Json()},
      {"growth_rate", analysis.growth_rate},
      {"doubling_time", growth > 0 ? Json(std::numbers::ln2 / growth) : Json()},
      {"generation_time", analysis.generation_time},
      {"outbreak", analysis.outbreak ? outbreak_json(model, *analysis.outbreak, analysis.transmission->roles) : Json()},
      {"persists", !numbers || analysis.is_ending_undecided ? Json() : Json(!analysis.outbreak)},
      {"equilibria", equilibria},
      {"equilibria_complete", analysis.equilibria ? Json(analysis.equilibria_gap.empty()) : Json()},
      {"conserved", formulas_json(model, analysis.conserved)},
      {"first_integrals", formulas_json(model, analysis.first_integrals)},
      {"nonnegative", analysis.unproven.empty()},
      {"lyapunov", lyapunov},
      {"not_applicable",
       Json::object({{"outbreak", analysis.outbreak || !numbers ? Json() : Json(analysis.no_outbreak)},
                     {"equilibria", analysis.equilibria ? Json() : Json(analysis.no_equilibria)},
                     {"rc_periodic", periodic && !periodic->obstacle.empty() ? Json(periodic->obstacle) : Json()},
                     {"populations", reason_json(analysis.no_type_numbers)},
                     {"elasticities", reason_json(analysis.no_elasticities)},
                     {"growth_rate", reason_json(analysis.no_growth)},
                     {"generation_time", reason_json(analysis.no_growth)}})},
  });
}

}  // namespace epic::report
