#include "runtime/analysis/self_checks.hpp"

#include "compiler/epidemic/terms.hpp"
#include "compiler/model/meanings.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/vanishing.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::analysis {
namespace {

/// Up to this many states, interpreting an expression once is quicker than compiling it.
constexpr std::size_t most_interpreted_states = 300;
/// The Jacobian is taken a column at a time.
constexpr std::size_t most_states_for_jacobian = 100;
/// Two routes to one rate agree to this share of its terms. A chord in `PerCase` is good to about 1e-8.
constexpr double same_rate = 1e-6;

Vector result_of(const Stores& stores, const Values& values, Vector direction, const Context& context) {
  Banks banks = values.banks();
  banks[Bank::direction] = direction.data();
  Vector result(values.state.size());
  if (result.size() <= most_interpreted_states) {
    evaluate(stores, banks, result.data());
  } else {
    codegen::compile_kernels({{"self-check", stores, result.size()}}, 1, context)[0](banks, result.data());
  }
  return result;
}

const epidemic::Vertex& vertex_at(const epidemic::CanonicalGraph& graph, std::size_t position) {
  return **std::ranges::find_if(graph.vertices.all(), [&](const epidemic::Vertex* vertex) {
    return std::ranges::binary_search(vertex->positions, position);
  });
}

Diagnostic misreading(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                      const epidemic::Vertex& where, const std::string& symptom,
                      std::string_view what = "the reproduction numbers are") {
  return {Code::misread, where.state->span, fmt::format("{}, so {} withheld", symptom, what),
          fmt::format("the model was read as `{}`; declare who is `infected` and who `susceptible`, or write the "
                      "infection as a flow",
                      epidemic::infected_statement(graph, roles.infected))};
}

/// Near the start, with somebody in every state.
Values arbitrary_state(const epidemic::CanonicalGraph& graph) {
  constexpr double added_share = 1e-2;
  Values values = graph.start;
  const double scale = std::max(largest_magnitude(values.state), 1e-3);
  RandomStream random(5);
  for (double& amount : values.state)
    amount = amount * random.uniform(0.8, 0.9) + scale * added_share * random.uniform(0.1, 1);
  values = graph.extended(std::move(values));
  graph.update_totals(values);
  return values;
}

}  // namespace

std::optional<Diagnostic> check_transitions(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles) {
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const epidemic::Arc& arc = graph.arcs[i];
    const auto takes_it_back = [&](const epidemic::Arc& loss) {
      return loss.from == arc.to && !loss.to && epidemic::has_factors_of(loss.rate, multiply(arc.rate, arc.target));
    };
    const bool saturates = !arc.from && roles.is_infected(arc.to) && !roles.arcs[i].infects && !arc.breeds &&
                           arc.rate->has(trait::state) && !graph.stands_in(arc.to) &&
                           !names_a_reservoir(arc.to->state->name) && std::ranges::any_of(graph.arcs, takes_it_back);
    // As `-k*S` does in a relapse `k*(N - S - I)`.
    const bool drains = !arc.to && roles.is_infected(arc.from) && !epidemic::needs(arc.rate, arc.source) &&
                        is_affine(arc.rate) &&
                        epidemic::meets(roles.arcs[i].drivers.states, epidemic::set_of(roles.at_risk));
    if (!saturates && !drains) continue;
    return Diagnostic{Code::misread, arc.origin.span,
                      fmt::format("`{}` seems to be filled from a compartment that was eliminated, which could not be "
                                  "put back, so the reproduction numbers are withheld",
                                  (saturates ? arc.to : arc.from)->name),
                      "give that compartment an equation of its own"};
  }
  return std::nullopt;
}

std::optional<Diagnostic> check_rates_of_change(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                                const epidemic::Linearisation& parts, const Context& context) {
  const Values values = arbitrary_state(graph);
  const std::vector<std::size_t> positions = epidemic::positions_of(roles.infected);
  const auto at_state = [&](const Stores& stores) { return result_of(stores, values, values.state, context); };
  Stores written = right_hand_side(graph.laplace.model);
  std::erase_if(written, [&](const Store& store) {
    return !std::ranges::count(roles.infected, graph.model.quantity(store.target->symbol), &epidemic::Vertex::state);
  });
  const Vector truth = at_state(written), gains = at_state(parts.infections), losses = at_state(parts.transitions),
               imports = at_state(parts.imports);
  for (const std::size_t i : positions) {
    const double size = std::abs(gains[i]) + std::abs(losses[i]) + std::abs(imports[i]);
    if (i >= graph.laplace.model.state_size ||
        !(std::abs(gains[i] - losses[i] + imports[i] - truth[i]) > same_rate * size))
      continue;
    const epidemic::Vertex& where = vertex_at(graph, i);
    return misreading(
        graph, roles, where,
        fmt::format("new infections and transitions do not add up to the rate at which `{}` changes", where.name));
  }
  return std::nullopt;
}

std::optional<Diagnostic> check_linearisation(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                              NextGeneration& matrices, const Values& uninfected,
                                              const Context& context) {
  const std::size_t size = graph.original.state_size;
  const std::vector<std::size_t>& infected = matrices.positions();
  const auto is_added = [&](std::size_t position) { return position >= size; };
  if (size > most_states_for_jacobian || graph.laplace.rate || std::ranges::any_of(infected, is_added))
    return std::nullopt;
  // Where cases come from outside, there is no state without infection to be stable or not.
  const Stores written = right_hand_side(graph.original);
  const Vector imports = result_of(matrices.parts().imports, uninfected, {}, context);
  if (largest_magnitude(imports) != 0) return std::nullopt;

  const Stores product = epidemic::from_above(graph, roles, differentiate(written, along_direction));
  Matrix jacobian{size, size};
  for (const epidemic::Vertex* vertex : graph.vertices.all()) {
    for (const std::size_t j : roles.is_at_risk(vertex) ? std::vector<std::size_t>{} : vertex->positions) {
      if (is_added(j)) continue;
      Vector unit(uninfected.state.size());
      unit[j] = 1;
      std::ranges::copy_n(result_of(product, uninfected, unit, context).begin(), static_cast<std::ptrdiff_t>(size),
                          &jacobian(0, j));
    }
  }
  if (!all_finite(jacobian.entries.data(), jacobian.entries.size())) return std::nullopt;

  std::vector<bool> is_infected(size);
  for (const std::size_t i : infected) is_infected[i] = true;
  std::vector<bool> reached = is_infected, leading = is_infected;
  spread_marks(jacobian, reached);
  spread_marks(jacobian, leading, true);
  epidemic::VertexSet missed;
  for (std::size_t i = 0; i < size; ++i) {
    if (reached[i] && leading[i] && !is_infected[i]) missed.insert(&vertex_at(graph, i));
  }
  if (!missed.empty()) {
    const epidemic::Vertex& where = **missed.begin();
    missed.insert(roles.infected.begin(), roles.infected.end());
    return Diagnostic{Code::misread, where.state->span,
                      fmt::format("infection also passes through `{}`, which is not among the infected, so the "
                                  "reproduction numbers are withheld",
                                  where.name),
                      fmt::format("write `{}`", epidemic::infected_statement(graph, epidemic::in_order(missed)))};
  }
  const auto [infections, transitions] = matrices.matrices(uninfected);
  for (std::size_t j = 0; j < infected.size(); ++j) {
    for (std::size_t i = 0; i < infected.size(); ++i) {
      const double gap = infections(i, j) - transitions(i, j) - jacobian(infected[i], infected[j]);
      const double terms = std::abs(infections(i, j)) + std::abs(transitions(i, j)) + std::abs(transitions(j, j));
      if (!(std::abs(gap) > same_rate * terms)) continue;
      const epidemic::Vertex& where = vertex_at(graph, infected[i]);
      return misreading(
          graph, roles, where,
          fmt::format("new infections and transitions do not give the growth of `{}` from a few cases", where.name));
    }
  }
  // An eigenvalue of a long chain of stages is good to about this share of the rates.
  constexpr double eigenvalue_error = 1e-6;
  const auto spectrum = eigenvalues(plus(infections, -1, transitions));
  if (spectrum.empty() || std::abs(spectrum[0].real()) <= eigenvalue_error * largest_magnitude(transitions.entries))
    return std::nullopt;
  return check_growth(graph, roles, matrices.number(uninfected), spectrum[0].real());
}

std::optional<Diagnostic> check_growth(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                       double number, double growth_rate) {
  if (!(std::isfinite(number) && std::abs(number - 1) > same_rate && (number - 1) * growth_rate < 0))
    return std::nullopt;
  return misreading(graph, roles, *roles.infected[0],
                    fmt::format("a reproduction number would be {} where the infected {}", rounded_number(number, 4),
                                growth_rate > 0 ? "grow" : "decline"));
}

std::optional<Diagnostic> check_cases(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                      double attack_rate) {
  if (!(attack_rate < -same_rate || (attack_rate > 1 + same_rate && !roles.reinfects))) return std::nullopt;
  return misreading(graph, roles, *roles.infected[0],
                    fmt::format("the attack rate would be {}%{}", rounded_number(100 * attack_rate, 4),
                                attack_rate > 0 ? " though nobody can be infected twice" : ""),
                    "it is");
}

std::optional<Diagnostic> fixed_removal(const epidemic::CanonicalGraph& graph, const NextGeneration& matrices,
                                        const Values& uninfected) {
  for (const auto& [arc, rate] : matrices.parts().fixed_removals) {
    if (!(uninfected.of(sum_over(arc->loops, rate)) > 0)) continue;
    return Diagnostic{
        Code::analysis_incomplete, arc->origin.span,
        fmt::format("`{}` removes a fixed number however few are infected, so a few cases die out whatever "
                    "R0 and Rc are; they leave it out",
                    graph.label_of(*arc)),
        "for treatment up to a capacity, write `min(r*I, capacity)`"};
  }
  return std::nullopt;
}

std::optional<Diagnostic> backward_infection(const epidemic::CanonicalGraph& graph, const NextGeneration& matrices,
                                             const Values& values) {
  const epidemic::Linearisation& parts = matrices.parts();
  const epidemic::Arc* worst = nullptr;
  double lowest = 0;
  for (std::size_t k = 0; k < parts.infections.size(); ++k) {
    const Vector gains = result_of({parts.infections[k]}, values, Vector(values.state.size(), 1), background_context());
    for (const double gain : gains) {
      if (gain < lowest) lowest = gain, worst = parts.infection_arcs[k];
    }
  }
  if (!worst) return std::nullopt;
  // A frozen start lies an instant after the real one.
  constexpr double instant = 1e-50;
  const Timeline& timeline = graph.model.timeline;
  return Diagnostic{
      Code::negative_transmission, worst->origin.span,
      fmt::format("`{}` runs backwards at {}, so there is no reproduction number then", graph.label_of(*worst),
                  moment_name(timeline, std::abs(values.time) < instant ? 0 : values.time)),
      "reductions that are added can pass 100%; multiply them, as in `(1 - a)*(1 - b)`"};
}

}  // namespace epic::analysis
