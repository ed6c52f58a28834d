// The analysis as a textbook's summary would put it.
#include <numbers>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/syntax/tree.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/periodic_verdict.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/results/columns.hpp"

namespace epic::report {
namespace {

std::string spectrum_text(const analysis::Equilibrium& equilibrium) {
  constexpr std::size_t most_listed = 6;
  std::vector<std::string> parts;
  for (const auto z : equilibrium.eigenvalues) {
    if (parts.size() == most_listed)
      return fmt::format("{}, … ({} in all)", join(parts, ", "), equilibrium.eigenvalues.size());
    if (z.imag() >= 0) parts.push_back(readable(z.real()) + (z.imag() > 0 ? " ± " + readable(z.imag()) + "i" : ""));
  }
  return parts.empty() ? "none" : join(parts, ", ");
}

class Summary {
 public:
  Summary(const Model& model, const analysis::Analysis& analysis)
      : model_(model), timeline_(model.timeline), analysis_(analysis), roles_(analysis.transmission->roles) {}

  /// It reads nothing that a later part works out.
  Page write(analysis::Part part) {
    using enum analysis::Part;
    const bool has_infection = analysis_.numbers.has_value();
    if (part == numbers) add_opening();
    if (part == verdict && has_infection) add_meaning(*analysis_.numbers);
    if (part == elasticities && has_infection) add_elasticities();
    if (part == growth && has_infection) add_growth();
    if (part == outbreak && has_infection) add_outbreak();
    if (part == equilibria) add_equilibria();
    if (part == invariants) add_invariants();
    if (part == invariants && analysis_.lyapunov) add_lyapunov(*analysis_.lyapunov);
    return page_;
  }

 private:
  void add_opening() {
    page_.title(model_name(model_));
    if (analysis_.numbers) {
      add_roles();
      add_numbers(*analysis_.numbers);
    } else {
      page_.say(
          "No infection was found in the flows, so there are no reproduction numbers. If there is one, name its "
          "compartments with `infected`.");
    }
  }

  [[nodiscard]] std::string formula(Expr e) const { return print(e, style_for(model_)); }

  void add_roles() {
    std::vector<std::string> infections, infected = names_of(results::declared_infected(*analysis_.transmission));
    const epidemic::CanonicalGraph& graph = analysis_.transmission->graph;
    for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
      if (roles_.arcs[i].infects && !std::ranges::count(infections, graph.label_of(graph.arcs[i])))
        infections.push_back(graph.label_of(graph.arcs[i]));
    }
    if (results::declared_infected(*analysis_.transmission) != roles_.infected)
      infected.emplace_back("what the model remembers of past infection");
    page_.row({"Infected", join(infected, ", ") + (model_.declared_infected.empty()
                                                       ? " (inferred from the flows; `infected` overrides it)"
                                                       : " (as declared)")});
    if (!analysis_.numbers->susceptible.empty())
      page_.row({"Susceptible", join(names_of(analysis_.numbers->susceptible), ", ")});
    page_.row({"New infections", join(infections, "; ")});
    for (const epidemic::Derived& each : graph.put_back) {
      page_.row({"Put back", each.definition ? fmt::format("{} = {}", each.vertex->name, formula(each.value))
                                             : each.vertex->name + ", as a compartment of its own"});
    }
  }

  void add_number(const std::string& name, double value, Expr closed_form, const std::string& where,
                  const Values& state) {
    const epidemic::CanonicalGraph& graph = analysis_.transmission->graph;
    std::string amounts = state_text(model_, state);
    for (const epidemic::Derived& each : graph.put_back) {
      // A longer name is the formula of a remainder, which is given above. Less than `rounding` of it is zero.
      constexpr std::size_t longest_name = 24;
      constexpr double rounding = 1e-12;
      const double amount = each.vertex->total(state.state);
      amounts +=
          fmt::format("; {} = {}", each.vertex->name.size() <= longest_name ? each.vertex->name : "the remainder",
                      readable(std::abs(amount) > rounding * largest_magnitude(state.state) ? amount : 0));
    }
    page_.row({fmt::format("{} = {}", name, readable(value)), fmt::format("{} ({})", where, amounts)});
    if (closed_form && !closed_form->is_constant()) page_.row({"", fmt::format("{} = {}", name, formula(closed_form))});
  }

  void add_numbers(const analysis::Reproduction& numbers) {
    page_.heading("Reproduction numbers");
    const analysis::Formulas& formulas = analysis_.formulas;
    add_number("R0", numbers.r0, formulas.r0, "in a wholly susceptible population", numbers.wholly_susceptible);
    add_number("Rc", numbers.rc, formulas.rc == formulas.r0 ? nullptr : formulas.rc, "at the disease-free equilibrium",
               numbers.disease_free.values);
    add_number("Re", numbers.re, nullptr, "at the start", numbers.initial);
  }

  void add_meaning(const analysis::Reproduction& numbers) {
    add_verdict(numbers);
    if (analysis_.herd_immunity > 0) {
      page_.say(
          fmt::format("Herd immunity: {} of the population (1 - 1/R0), if immunity is complete and evenly spread.",
                      percentage(*analysis_.herd_immunity)));
    }
    if (roles_.alternates) page_.say("Infection passes between populations, and these numbers are for one such step.");
    if (numbers.r0 > 1) add_type_numbers();
    if (numbers.r0 == 0 && numbers.re > 0) page_.say("R0 is zero because transmission needs more than a few cases.");
    add_assumptions(numbers.disease_free.way);
  }

  void add_verdict(const analysis::Reproduction& numbers) {
    if (numbers.has_fixed_removal) return;
    if (analysis_.periodic) return add_periodic_verdict(page_, timeline_, *analysis_.periodic);
    if (std::isnan(numbers.rc)) return;
    const bool has_same_rates = analysis_.forcing == epidemic::Forcing::none || analysis_.at;
    const bool persists_below =
        has_same_rates && analysis_.equilibria && std::ranges::any_of(*analysis_.equilibria, [](const auto& e) {
          return e.endemic && e.stable.value_or(false) && e.growth.value_or(0) >= 0;
        });
    // The spectral radius is not known more closely than this.
    constexpr double rc_error = 1e-9;
    if (std::abs(numbers.rc - 1) < rc_error) {
      page_.say("Rc is 1: the model is at its threshold.");
    } else if (numbers.rc > 1) {
      page_.say(std::string("Rc is above 1, so a few cases can start an epidemic at the disease-free equilibrium.") +
                (numbers.re < 1 ? " From the initial state they fall at first, since Re is below 1." : ""));
    } else {
      page_.say(std::string("Rc is below 1, so a few cases cannot start an epidemic at the disease-free equilibrium.") +
                (numbers.re > 1 ? " From the initial state they do grow, since Re is above 1." : "") +
                (persists_below ? " Infection can still persist: there is a stable endemic equilibrium." : ""));
    }
  }

  /// Whether there is a reason.
  bool add_skipped(std::string_view what, const std::string& reason) {
    if (!reason.empty()) page_.say(fmt::format("{} skipped: {}.", what, reason));
    return !reason.empty();
  }

  void add_type_numbers() {
    if (add_skipped("Herd immunity by population is", analysis_.no_type_numbers)) return;
    for (const auto& [population, number] : analysis_.type_numbers) {
      page_.row({"Herd immunity in " + population_name(population),
                 std::isinf(number) ? "none is enough: the others keep the infection going"
                                    : fmt::format("{} of it alone, since each of its cases leads to {} more in it",
                                                  percentage(1 - 1 / number), readable(number))});
    }
  }

  [[nodiscard]] std::string population_name(std::size_t population) const {
    return join(names_of(roles_.populations[population]), "+");
  }

  void add_assumptions(analysis::RestingState::Way way) {
    if (way == analysis::RestingState::Way::in_proportion) {
      page_.say(
          "Without infection the population grows or shrinks without end, so its settled proportions are used, at its "
          "initial size.");
    } else if (way != analysis::RestingState::Way::at_rest) {
      page_.say(fmt::format(
          "Without infection the model {}, so the initial state is used as the disease-free one, with the "
          "infected made susceptible.",
          way == analysis::RestingState::Way::never ? "never settles" : "would empty a stratum or a population"));
    }
    if (analysis_.forcing == epidemic::Forcing::none) return;
    page_.say(fmt::format(
        "The model changes with time. R0 and Rc are frozen at {}{}; {} picks another moment, and the column Rt "
        "follows a run.",
        time_text(timeline_, analysis_.at.value_or(timeline_.start)),
        analysis_.periodic ? ", and do not decide invasion" : "", option("at")));
  }

  void add_elasticities() {
    if (add_skipped("The elasticities are", analysis_.no_elasticities)) return;
    auto ranked = analysis_.elasticities;
    std::vector<std::string> cornered;
    for (const auto& [parameter, value] : ranked) {
      if (std::isnan(value)) cornered.push_back(parameter->name);
    }
    if (!cornered.empty()) page_.say(fmt::format("Rc has a corner or a jump here in {}.", listed(cornered)));
    // Anything smaller is zero to four decimals.
    constexpr double least_shown = 5e-5;
    std::erase_if(ranked, [](const std::pair<const Quantity*, double>& entry) {
      return !(std::abs(entry.second) >= least_shown);
    });
    std::ranges::stable_sort(ranked, std::greater<>(), [](const auto& entry) { return std::abs(entry.second); });
    std::vector<std::string> parts;
    for (const auto& [parameter, value] : ranked) parts.push_back(fmt::format("{} {:+.3g}", parameter->name, value));
    if (!parts.empty())
      page_.say(fmt::format("Elasticities, the percentage change in Rc for 1% more of each: {}.", join(parts, ", ")));
  }

  void add_growth() {
    page_.heading("At the start");
    if (add_skipped("The growth rate and generation time are", analysis_.no_growth)) return;
    if (const auto& rate = analysis_.growth_rate) {
      const std::string pace = *rate == 0 ? ""
                                          : fmt::format(": cases {} every {}", *rate > 0 ? "double" : "halve",
                                                        duration_text(timeline_, std::numbers::ln2 / std::abs(*rate)));
      page_.row(
          {"Growth rate", fmt::format("{} per {}{}", readable(*rate), syntax::unit_name(timeline_.unit_days), pace)});
    } else {
      page_.row({"Growth rate", "none: infection does not change exponentially here"});
    }
    page_.row({"Generation time", analysis_.generation_time   ? duration_text(timeline_, *analysis_.generation_time)
                                  : analysis_.numbers->re > 0 ? "has no finite mean"
                                                              : "none, without transmission"});
    if (analysis_.seeded_re) {
      page_.say(
          fmt::format("These and Re are for a strain or stratum that the initial cases do not reach. Among those "
                      "that they do, Re is {}.",
                      readable(*analysis_.seeded_re)));
    }
  }

  void add_part(const analysis::Outbreak::Part& part, const std::string& whose) {
    if (part.peak)
      page_.row({"Peak" + whose,
                 fmt::format("{} infected, at {}", readable(part.peak->y), time_text(timeline_, part.peak->x))});
    if (std::isfinite(part.attack_rate)) {
      page_.row(
          {"Attack rate" + whose, percentage(part.attack_rate) + " (new infections over the initial population)"});
    }
  }

  void add_outbreak() {
    page_.heading("The outbreak, followed to its end");
    if (analysis_.is_outbreak_skipped && add_skipped("The peak and final size are", analysis_.no_outbreak)) return;
    if (analysis_.is_ending_undecided)
      return page_.say(fmt::format("Its end is not decided: {}.", analysis_.no_outbreak));
    if (!analysis_.outbreak) return page_.say(fmt::format("There is no final size: {}.", analysis_.no_outbreak));
    const analysis::Outbreak& outbreak = *analysis_.outbreak;
    if (outbreak.whole.attack_rate == 0 && !(outbreak.whole.peak && outbreak.whole.peak->y > 0))
      return page_.say("There is none: nobody is infected at the start, or later.");
    if (!roles_.alternates) add_part(outbreak.whole, "");
    for (std::size_t p = 0; p < outbreak.populations.size(); ++p)
      add_part(outbreak.populations[p], " in " + population_name(p));
    page_.row({outbreak.rests ? "Final state" : "State at " + time_text(timeline_, outbreak.final.time),
               state_text(model_, outbreak.final)});
    for (const std::string& line : level_lines(model_, outbreak.final)) page_.row({"", line});
    if (!outbreak.rests) page_.say("The infection has gone by then, but the population goes on changing.");
  }

  void add_equilibria() {
    page_.heading("Equilibria");
    if (!analysis_.equilibria) return page_.say(fmt::format("Not given: {}.", analysis_.no_equilibria));
    if (analysis_.equilibria->empty()) page_.say("No feasible equilibrium was found.");
    int stable = 0;
    for (const analysis::Equilibrium& each : *analysis_.equilibria) {
      stable += each.stable == true;
      page_.row({each.endemic        ? "Endemic"
                 : analysis_.numbers ? "Disease-free"
                                     : "At",
                 state_text(model_, analysis_.equilibrium_positions, each.state)});
      const bool is_bare = each.eigenvalues.empty() && !each.stable && largest_magnitude(each.state) == 0;
      if (each.threshold) {
        page_.row({"", fmt::format("{}, held on the threshold of `{}`{}",
                                   each.in_continuum ? stability_text(each)
                                   : *each.stable    ? "stable"
                                                     : "unstable",
                                   formula(each.threshold),
                                   each.eigenvalues.empty() ? "" : "; eigenvalues along it " + spectrum_text(each))});
      } else {
        page_.row({"", is_bare ? "nobody is left, and the rates have no slope to decide its stability"
                               : fmt::format("{}; eigenvalues {}", stability_text(each), spectrum_text(each))});
      }
      if (each.period) {
        page_.row({"", fmt::format("it oscillates with a period of {}, each swing {} times the one before",
                                   duration_text(timeline_, *each.period), readable(*each.damping))});
      }
      if (each.growth) {
        page_.row({"", fmt::format("in proportions, while the population {} at a rate of {} per {}",
                                   *each.growth < 0 ? "shrinks" : "grows", readable(std::abs(*each.growth)),
                                   syntax::unit_name(timeline_.unit_days))});
      }
      // A few equilibria's levels are worth reading, and those of a long list are not.
      constexpr std::ptrdiff_t most_by_level = 3;
      if (&each - analysis_.equilibria->data() >= most_by_level) continue;
      for (const std::string& line : level_lines(model_, analysis_.equilibrium_positions, each.state))
        page_.row({"", line});
    }
    if (stable > 1) page_.say("More than one is stable, so where the model ends depends on where it starts.");
    if (analysis_.population_dies_out) page_.say("From the initial state, the population dies out.");
    if (std::ranges::any_of(*analysis_.equilibria, [](const auto& e) { return e.growth.has_value(); })) {
      page_.say(
          "Without infection the population grows without end. Proportions are scaled to its initial size, and their "
          "stability is that of the proportions.");
    }
    if (analysis_.forcing != epidemic::Forcing::none) {
      page_.say(
          analysis_.at
              ? fmt::format("These are for the rates as they stand at {}.", time_text(timeline_, *analysis_.at))
              : fmt::format("These are for the rates once the model's changes are over; {} picks a moment instead.",
                            option("at")));
    }
    if (!analysis_.equilibria_gap.empty())
      page_.say(fmt::format("This list may be incomplete: {}.", analysis_.equilibria_gap));
  }

  void add_invariants() {
    page_.heading(model_.events.empty() ? "Invariants" : "Invariants, between events");
    for (Expr total : analysis_.conserved)
      page_.row({"Conserved", formula(total) + (total->shape ? ", at each level" : "")});
    if (analysis_.conserved_by_coincidence) page_.row({"", "given the parameters that are equal, or zero"});
    if (analysis_.conserved.empty()) page_.row({"Conserved", "no linear total"});
    for (Expr integral : analysis_.first_integrals) {
      constexpr double longest_shown = 60;
      page_.row({"First integral", printed_size(integral) <= longest_shown
                                       ? formula(integral)
                                       : "too long to show here; " + option("json") + " gives it"});
    }
    page_.row({"Non-negative", analysis_.unproven.empty()
                                   ? "yes: nothing leaves a compartment that is empty"
                                   : fmt::format("not proven for {}", listed(names_of(analysis_.unproven)))});
  }

  void add_lyapunov(const analysis::LyapunovSearch& search) {
    page_.heading("Lyapunov function");
    page_.row({"Derivative", formula(search.derivative)});
    page_.say(
        search.counterexample
            ? fmt::format("It is not one: a search found it rising at {}.", state_text(model_, *search.counterexample))
            : fmt::format("It rose at none of {} feasible states. This is a search, not a proof.",
                          readable(static_cast<double>(search.states_tried))));
  }

  const Model& model_;
  const Timeline& timeline_;
  const analysis::Analysis& analysis_;
  const epidemic::Roles& roles_;
  Page page_;
};

}  // namespace

std::string stability_text(const analysis::Equilibrium& e) {
  if (!e.stable && e.in_continuum) return "one of a continuum of equilibria, at a threshold";
  if (!e.stable) return "its stability is not decided by the eigenvalues or the centre manifold";
  if (e.in_continuum)
    return *e.stable ? "neutrally stable, one of a continuum of equilibria"
                     : "unstable, one of a continuum of equilibria";
  if (e.at_threshold && e.unstable_directions == 0)
    return fmt::format("{} at the threshold, by its centre manifold", *e.stable ? "stable" : "unstable");
  const char* kind = !e.eigenvalues.empty() && e.eigenvalues[0].imag() != 0 ? "focus"
                     : e.period && *e.stable                                ? "node-focus"
                                                                            : "node";
  if (*e.stable) return fmt::format("a stable {}", kind);
  return e.unstable_directions < e.eigenvalues.size() && e.eigenvalues[0].imag() == 0
             ? "unstable, a saddle"
             : fmt::format("an unstable {}", kind);
}

Page analysis_page(const Model& model, const analysis::Analysis& analysis, analysis::Part part) {
  return Summary(model, analysis).write(part);
}

Page analysis_page(const Model& model, const analysis::Analysis& analysis) {
  Page whole;
  for (const analysis::Part part : analysis::all_parts)
    std::ranges::move(analysis_page(model, analysis, part).blocks, std::back_inserter(whole.blocks));
  return whole;
}

}  // namespace epic::report
