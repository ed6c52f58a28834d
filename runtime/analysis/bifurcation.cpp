#include "runtime/analysis/bifurcation.hpp"

#include "compiler/model/naming.hpp"
#include "runtime/analysis/analysis.hpp"
#include "runtime/analysis/equilibria.hpp"
#include "runtime/analysis/thresholds.hpp"

namespace epic::analysis {
namespace {

/// Above this many states, fewer values of the parameter are tried.
constexpr std::size_t most_states_for_fine_grid = 150;

class Explorer {
 public:
  Explorer(const Model& model, Transmission& transmission, const ParameterRef& ref, Interval range,
           const Tolerances& tolerances, const Context& context)
      : context_(context),
        transmission_(transmission),
        ref_(ref),
        range_(range),
        long_run_(model, tolerances, context),
        system_(transmission.graph, transmission.roles, context),
        continuation_(model, system_, [this](double parameter) { return start_at(parameter); }, ref, range) {}

  BifurcationDiagram run() {
    diagram_ = {system_.positions(), system_.infected()};
    // Shares of the range. Conserved totals are found at a generic value: at an end or a round number, a rate of zero
    // may conserve more than the model does. Branches start a little inside the ends, and beside each threshold.
    constexpr double generic_share = 0.537, offset = 1e-3;
    choose_equations(at_share(generic_share));
    if (!transmission_.roles.doubt) follow_disease_free();
    std::vector<double> seeds;
    const int cells = system_.size() <= most_states_for_fine_grid ? 12 : 2;
    for (int i = 0; i <= cells; ++i)
      seeds.push_back(at_share(std::clamp(static_cast<double>(i) / cells, offset, 1 - offset)));
    for (const Bifurcation& point : diagram_.points) {
      for (const double side : {-offset, offset})
        seeds.push_back(point.point.parameter + side * (range_.high - range_.low));
    }
    for (std::size_t i = 0; i < seeds.size(); ++i) {
      context_.report_progress("following branches", static_cast<double>(i) / static_cast<double>(seeds.size()));
      if (range_.holds(seeds[i])) trace_from(seeds[i]);
    }
    const Model& model = transmission_.graph.original;
    if (const Expr jump = jumping_condition(system_, model))
      diagram_.gap = fmt::format("those on the threshold of `{}` are left out", print(jump, style_for(model)));
    // Of the range and of the scale. At a fold, the error of the state is the square root of that of the parameter.
    constexpr double same_parameter = 1e-7, same_state = 1e-4;
    const auto is_repeat = [&](const Bifurcation& a, const Bifurcation& b) {
      return a.kind == b.kind &&
             std::abs(a.point.parameter - b.point.parameter) <= same_parameter * (range_.high - range_.low) &&
             largest_magnitude(plus(a.point.equilibrium.state, -1, b.point.equilibrium.state)) <=
                 same_state * system_.scale();
    };
    // The first finding of each is kept: thresholds come first, with their direction.
    std::vector<Bifurcation> points;
    for (const Bifurcation& point : diagram_.points) {
      if (std::ranges::none_of(points, [&](const Bifurcation& known) { return is_repeat(known, point); }))
        points.push_back(point);
    }
    std::ranges::stable_sort(points, {}, [](const Bifurcation& b) { return b.point.parameter; });
    diagram_.points = std::move(points);
    std::ranges::stable_partition(diagram_.branches, [](const Branch& branch) {
      return std::ranges::any_of(branch, [](const BranchPoint& point) {
        return point.equilibrium.stable == true && !point.equilibrium.at_threshold;
      });
    });
    return diagram_;
  }

 private:
  [[nodiscard]] double at_share(double share) const {
    return share == 1 ? range_.high : range_.low + share * (range_.high - range_.low);
  }
  Values start_at(double parameter) {
    std::optional<Values> values = long_run_.without_flows({{ref_, parameter}});
    if (!values) fail(Code::does_not_apply, {}, fmt::format("`bifurcate` does not apply: {}", changes_never_end));
    return std::move(*values);
  }

  /// Those of the proportions, if the population grows without end and they describe it at every size.
  void choose_equations(double parameter) {
    const Values start = start_at(parameter);
    if (!transmission_.roles.doubt) {
      const RestingState rest = transmission_.disease_free(transmission_.graph.extended(start));
      diagram_.in_proportions = rest.way == RestingState::Way::in_proportion &&
                                system_.use_proportions(start, system_.reduced(rest.values.state)) &&
                                system_.is_scale_free();
    }
    if (!diagram_.in_proportions) system_.use(start);
  }

  Values rest_at(double parameter) {
    const Values start = start_at(parameter);
    system_.move_to(start);
    return transmission_.roles.doubt ? start : transmission_.disease_free(transmission_.graph.extended(start)).values;
  }

  /// The eigenvalues of F - V, largest first. They include the growth rate of each strain. In proportions, that has to
  /// outrun the population's.
  std::vector<std::complex<double>> invasion_rates(const Values& rest) {
    const auto [infections, transitions] = transmission_.next_generation().matrices(rest);
    auto rates = eigenvalues(plus(infections, -1, transitions));
    const double growth = system_.growth(system_.reduced(rest.state)).value_or(0);
    for (auto& rate : rates) rate -= growth;
    return rates;
  }

  /// The disease-free state may be one of a continuum, so it is found afresh at each value, not continued.
  void follow_disease_free() {
    const int cells = system_.size() <= most_states_for_fine_grid ? 100 : 20;
    Branch branch;
    std::vector<std::complex<double>> rates_before;
    for (int i = 0; i <= cells; ++i) {
      // At an end itself a rate may be zero, which can give quite another disease-free state.
      constexpr double inset = 1e-9;
      const double parameter = at_share(std::clamp(static_cast<double>(i) / cells, inset, 1 - inset));
      const Values rest = rest_at(parameter);
      const Vector state = system_.reduced(rest.state);
      const auto rates = system_.is_steady(state) ? invasion_rates(rest) : decltype(rates_before){};
      for (std::size_t k = 0; k < std::min(rates.size(), rates_before.size()); ++k) {
        if ((rates[k].real() > 0) == (rates_before[k].real() > 0) || rates[k].imag() != 0) continue;
        const RealFunction growth = [&](double p) { return invasion_rates(rest_at(p)).at(k).real(); };
        const double threshold =
            find_root(growth, {branch.back().parameter, rates_before[k].real()}, {parameter, rates[k].real()});
        if (is_held_across(rest_at(threshold))) continue;
        add_threshold(threshold, k);
        branch.push_back(diagram_.points.back().point);
      }
      rates_before = rates;
      if (rates.empty() && !branch.empty()) diagram_.branches.push_back(std::exchange(branch, {}));
      system_.move_to(start_at(parameter));
      if (!rates.empty()) branch.push_back({parameter, classify(system_, state)});
    }
    if (!branch.empty()) diagram_.branches.push_back(std::move(branch));
  }

  /// Whether a fixed capacity removes the first cases, so that no eigenvalue passes through zero where R0 is 1.
  bool is_held_across(const Values& rest) {
    // Of the fastest rate: well above the error of the root.
    constexpr double no_rate = 1e-7;
    const Equilibrium there = classify(system_, system_.reduced(rest.state));
    const auto size_of = [](std::complex<double> z) { return std::abs(z); };
    if (!there.threshold || there.eigenvalues.empty()) return there.threshold != nullptr;
    const auto [slowest, fastest] = std::ranges::minmax(there.eigenvalues, {}, size_of);
    return there.in_continuum || std::abs(slowest) > no_rate * std::abs(fastest);
  }

  void add_threshold(double parameter, std::size_t strain) {
    const Vector state = system_.reduced(rest_at(parameter).state);
    const bool branches_off = may_be_endemic(transmission_.roles, 1);
    const auto coefficient = branches_off ? centre_coefficient(system_, state) : std::nullopt;
    diagram_.points.push_back({Bifurcation::Kind::transcritical,
                               {parameter, classify(system_, state)},
                               coefficient && strain == 0 ? std::optional(*coefficient < 0) : std::nullopt,
                               strain == 0});
  }

  void trace_from(double parameter) {
    // Well above the error of the disease-free state, which may come from a run.
    constexpr double same_state = 1e-6;
    const Values rest = rest_at(parameter);
    const bool endemic =
        !transmission_.roles.doubt && may_be_endemic(transmission_.roles, transmission_.next_generation().number(rest));
    const Vector at_rest = system_.reduced(rest.state);
    const EquilibriumList list = list_equilibria(system_, at_rest, endemic);
    if (diagram_.gap.empty()) diagram_.gap = list.gap;
    for (const Equilibrium& equilibrium : list.found) {
      const bool is_rest = !transmission_.roles.doubt && !equilibrium.endemic &&
                           largest_magnitude(plus(at_rest, -1, equilibrium.state)) <= same_state * system_.scale();
      const BranchPoint seed{parameter, equilibrium};
      const auto has_it = [&](const Branch& branch) { return continuation_.lies_on(branch, seed); };
      if (is_rest || equilibrium.in_continuum || equilibrium.at_threshold ||
          std::ranges::any_of(diagram_.branches, has_it))
        continue;
      Branch traced = continuation_.trace(seed, diagram_.points);
      // A seed just past the end of a known branch leads along all of it again.
      std::erase_if(diagram_.branches, [&](const Branch& known) {
        const BranchPoint& middle = known[known.size() / 2];
        return middle.equilibrium.endemic && continuation_.lies_on(traced, middle);
      });
      diagram_.branches.push_back(std::move(traced));
    }
  }

  const Context& context_;
  Transmission& transmission_;
  ParameterRef ref_;
  Interval range_;
  LongRunFinder long_run_;
  SteadySystem system_;
  Continuation continuation_;
  BifurcationDiagram diagram_;
};

}  // namespace

BifurcationDiagram bifurcate(const Model& model, const ParameterRef& ref, Interval range, const Tolerances& tolerances,
                             const Context& context) {
  Transmission transmission(model, context);
  if (const auto obstacle = obstacle_to_equilibria(model, transmission))
    fail(Code::does_not_apply, {}, "`bifurcate` does not apply: " + *obstacle);
  return Explorer(model, transmission, ref, range, tolerances, context).run();
}

}  // namespace epic::analysis
