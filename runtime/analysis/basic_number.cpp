#include "runtime/analysis/basic_number.hpp"

#include "compiler/support/wording.hpp"

namespace epic::analysis {
namespace {

using epidemic::Vertices;
using Rivals = epidemic::Immunity::Rivals;

/// Readings closer than this differ only by the error of the disease-free state.
constexpr double same_reading = 1e-6;
/// A size that is worked out from rounded rates of birth and death is this close to the one that was meant.
constexpr double same_size = 1e-2;

Vertices without(Vertices list, const Vertices& others, const epidemic::Vertex* kept) {
  std::erase_if(list, [&](const epidemic::Vertex* vertex) { return vertex != kept && is_among(vertex, others); });
  return list;
}

class Readings {
 public:
  Readings(Transmission& transmission, const Values& disease_free)
      : transmission_(transmission), disease_free_(disease_free) {}

  /// Of the rivals that `by_immunity` picks, only the one among whom infection spreads best is susceptible.
  [[nodiscard]] BasicNumber with(const std::function<bool(const Rivals&)>& by_immunity) const {
    Vertices susceptible = transmission_.immunity.susceptible;
    for (const Rivals& rivals : transmission_.immunity.rivals) {
      if (!by_immunity(rivals)) continue;
      std::optional<BasicNumber> best;
      for (const epidemic::Vertex* member : rivals.members) {
        BasicNumber trial = among(without(susceptible, rivals.members, member));
        if (!best || trial.value > (1 + same_reading) * best->value) best = std::move(trial);
      }
      susceptible = best->susceptible;
    }
    return among(susceptible);
  }

 private:
  [[nodiscard]] BasicNumber among(const Vertices& susceptible) const {
    Values state = transmission_.wholly_susceptible(disease_free_, susceptible);
    if (susceptible.empty()) empty_the_immune(state);
    return {transmission_.next_generation().number(state), std::move(state), susceptible};
  }

  /// Where no state holds the susceptible, the immune are those whose presence lowers the number.
  void empty_the_immune(Values& state) const {
    NextGeneration& matrices = transmission_.next_generation();
    for (const epidemic::Vertex* vertex : transmission_.graph.vertices.all()) {
      if (vertex->total(state.state) == 0) continue;
      Values emptied = state;
      for (const std::size_t position : vertex->positions) emptied.state[position] = 0;
      const double number = matrices.number(emptied);
      if (std::isfinite(number) && number > matrices.number(state)) state = std::move(emptied);
    }
  }

  Transmission& transmission_;
  const Values& disease_free_;
};

std::string susceptible_statement(const Transmission& transmission, Vertices susceptible) {
  for (const epidemic::Derived& each : transmission.graph.put_back) {
    if (!each.definition) std::erase(susceptible, each.vertex);
  }
  return "`susceptible " + join(epidemic::names_of(susceptible), ", ") + "`";
}

void warn_of_rivals(Transmission& transmission, const Readings& readings, const BasicNumber& taken,
                    Diagnostics& warnings) {
  const auto& all = transmission.immunity.rivals;
  const auto unclear = std::ranges::find(all, false, &Rivals::is_certain);
  if (unclear == all.end()) return;
  const BasicNumber immune = readings.with([](const Rivals&) { return true; }),
                    at_risk = readings.with([](const Rivals& rivals) { return rivals.is_certain; });
  if (!(std::abs(immune.value - at_risk.value) > same_reading * taken.value)) return;
  std::vector<std::string> names;
  for (const epidemic::Vertex* member : unclear->members) names.push_back("`" + member->name + "`");
  constexpr std::size_t most_named = 6;
  if (names.size() > most_named) names.resize(most_named), names.back() = "the others";
  warnings.push_back(
      {Code::infection_unclear, unclear->members[0]->state->span,
       fmt::format("R0 is {} if {} differ by immunity, and {} if they differ by age, place or risk; it was taken as {}",
                   rounded_number(immune.value, 4), listed(names), rounded_number(at_risk.value, 4),
                   rounded_number(taken.value, 4)),
       fmt::format("write {} for the first, or {} for the second",
                   susceptible_statement(transmission, immune.susceptible),
                   susceptible_statement(transmission, at_risk.susceptible))});
}

/// Equations that leave out the recovered do not say how many people there are.
void warn_of_guessed_size(Transmission& transmission, const Values& disease_free, const BasicNumber& taken,
                          Diagnostics& warnings) {
  for (const epidemic::Derived& each : transmission.graph.put_back) {
    if (!each.is_guess) continue;
    Values nobody = disease_free;
    for (const std::size_t position : each.vertex->positions) nobody.state[position] = 0;
    const double other =
        transmission.next_generation().number(transmission.wholly_susceptible(nobody, taken.susceptible));
    if (!(std::abs(other - taken.value) > same_size * taken.value)) continue;
    warnings.push_back(
        {Code::infection_unclear, each.vertex->state->span,
         fmt::format("R0 is {} if `{}` are immune people whom the model leaves out, and {} if there are none; it was "
                     "taken as the first",
                     rounded_number(taken.value, 4), each.vertex->name, rounded_number(other, 4)),
         fmt::format("write `let immune = {}` for the first, or {} for the second", each.vertex->name,
                     susceptible_statement(transmission, taken.susceptible))});
  }
}

void warn_of_whole_dimensions(const Transmission& transmission, Diagnostics& warnings) {
  const Model& model = transmission.graph.model;
  for (const int dimension : transmission.graph.vertices.left_whole()) {
    warnings.push_back({Code::infection_unclear, transmission.roles.infected[0]->state->span,
                        fmt::format("R0 keeps the levels of `{}` as they are, so it includes any immunity among them",
                                    model.dimensions[static_cast<std::size_t>(dimension)].name),
                        "the dimension has too many levels to tell apart, or a subscript that a parameter decides"});
  }
}

}  // namespace

BasicNumber basic_number(Transmission& transmission, const Values& disease_free, Diagnostics& warnings) {
  const Readings readings(transmission, disease_free);
  BasicNumber taken = readings.with([](const Rivals& rivals) { return rivals.by_immunity; });
  if (std::isnan(taken.value)) transmission.number(taken.state, warnings);
  warn_of_rivals(transmission, readings, taken, warnings);
  warn_of_guessed_size(transmission, disease_free, taken, warnings);
  warn_of_whole_dimensions(transmission, warnings);
  return taken;
}

}  // namespace epic::analysis
