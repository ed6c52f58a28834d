#include "runtime/analysis/reproduction.hpp"

#include "compiler/epidemic/forcing.hpp"
#include "compiler/epidemic/formula.hpp"
#include "runtime/analysis/basic_number.hpp"
#include "runtime/analysis/self_checks.hpp"
#include "runtime/numerics/roots.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::analysis {
namespace {

bool gives_number(Expr formula, const Values& values, double expected) {
  // Allows for the error of a disease-free state that a run has found.
  constexpr double tolerance = 1e-7;
  return std::abs(values.of(formula) - expected) <= tolerance * expected && std::isfinite(expected);
}

/// Whether an event may fire before the first step, as far as its first time or its trigger tells.
bool may_fire_at_once(const Event& event, const Values& values) {
  // Generous, since a wrong yes costs only a run of no length.
  constexpr double same_time = 1e-9;
  const Expr when = event.condition ? event.condition : event.first;
  if (when->shape || when->has(trait::memory | trait::report)) return true;
  return event.condition ? values.of(when) != 0
                         : values.of(when) <= values.time + same_time * (1 + std::abs(values.time));
}

}  // namespace

Freezer::Freezer(const Model& model, Tolerances tolerances, const Context& context)
    : model_(model), tolerances_(tolerances), context_(context), start_(model.timeline.start) {
  // The next double after zero is subnormal, which `FlushToZero` takes for zero.
  constexpr double instant = 1e-100;
  if (model.memories.empty() && epidemic::forcing_of(model) != epidemic::Forcing::none)
    start_ = std::max(std::nextafter(start_, infinity), start_ + instant);
}

Values Freezer::run_to(const std::vector<Override>& overrides, double time) {
  Values values = initial_values(model_, overrides, context_);
  values.time = start_;
  const auto fires = [&](const Event& event) { return may_fire_at_once(event, values); };
  // Of all memories, only a delay starts at something other than zero.
  if (time <= start_ && std::ranges::none_of(model_.events, fires) &&
      !std::ranges::count(model_.memories, Memory::Kind::delay, &Memory::kind))
    return values;
  if (!dynamics_) dynamics_.emplace(model_, context_);
  values.time = model_.timeline.start;
  // The run ends at `time`, so that a model which fails just after it still has an analysis.
  simulate::OdeSimulation run(*dynamics_, values, time, tolerances_, context_);
  run.advance_to(time);
  values = run.sample(time);
  values.parameters.resize(model_.tables.size());
  return values;
}

Values Freezer::frozen(const std::vector<Override>& overrides, std::optional<double> at) {
  Values values = start(overrides);
  if (!at || *at <= start_) return values;
  const Values later = run_to(overrides, *at);
  const auto take = [&](const Symbol& symbol) {
    std::copy_n(&later.parameters[symbol.offset], symbol.size(), &values.parameters[symbol.offset]);
  };
  for (const auto& parameter : model_.parameters) take(*parameter->symbol);
  for (const Series& series : model_.series) take(*series.piece);
  values.time = *at;
  return values;
}

Reproduction reproduction_numbers(Transmission& transmission, const Values& start, const Values& frozen) {
  const Values initial = transmission.graph.extended(start);
  const RestingState disease_free = transmission.disease_free(transmission.graph.extended(frozen));
  Diagnostics warnings;
  BasicNumber basic = basic_number(transmission, disease_free.values, warnings);
  const double rc = transmission.number(disease_free.values, warnings), re = transmission.number(initial, warnings);
  const auto removal = fixed_removal(transmission.graph, transmission.next_generation(), disease_free.values);
  if (removal) warnings.push_back(*removal);
  return {basic.value,        rc, re, std::move(basic.state), disease_free, initial, basic.susceptible, warnings,
          removal.has_value()};
}

bool Formulas::hold_for(const Reproduction& numbers) const {
  const Values& at_rest = numbers.disease_free.values;
  return (!r0 || gives_number(r0, at_rest, numbers.r0)) && (!rc || gives_number(rc, at_rest, numbers.rc));
}

Formulas reproduction_formulas(Transmission& transmission, const Reproduction& numbers) {
  const Model& model = transmission.graph.model;
  const Values& at_rest = numbers.disease_free.values;
  if (!epidemic::can_write_out(model, transmission.roles)) return {};
  const epidemic::WrittenMatrices matrices =
      epidemic::write_out(transmission.graph, transmission.roles, at_rest, transmission.context());
  const epidemic::ClosedForms forms(transmission.graph, transmission.roles, at_rest, transmission.context());
  const auto formula = [&](const epidemic::SymbolicState& state, double expected) -> Expr {
    const Expr radius = epidemic::radius_formula(epidemic::next_generation(matrices, forms, state));
    // It must read back as an expression of the model, which stages and the integrals of kernels do not.
    const auto is_foreign = [&](Expr e) {
      const Quantity* quantity = model.quantity(e->symbol);
      return e->symbol && (!quantity || quantity->stage || !transmission.graph.original.quantity(e->symbol));
    };
    bool foreign = false;
    if (radius) visit({radius}, [&](Expr e) { return foreign |= is_foreign(e), e->op != Op::named; });
    return radius && !foreign && gives_number(radius, at_rest, expected) ? radius : nullptr;
  };
  // A closed form may describe a rest that this model does not reach; then the compartments keep their names.
  const auto first_that_holds = [&](const epidemic::SymbolicState& closed, const epidemic::SymbolicState& named,
                                    double expected) {
    const Expr best = formula(closed, expected);
    return best ? best : formula(named, expected);
  };
  const epidemic::Transfers& losses = transmission.losses_of_immunity(numbers.susceptible);
  const epidemic::SymbolicState naive = forms.wholly_susceptible(losses, true), closed = forms.disease_free(true);
  const Expr rc = first_that_holds(closed, forms.disease_free(false), numbers.rc);
  if (naive == closed && (rc ? gives_number(rc, at_rest, numbers.r0) : numbers.r0 == numbers.rc)) return {rc, rc};
  return {first_that_holds(naive, forms.wholly_susceptible(losses, false), numbers.r0), rc};
}

std::vector<std::pair<const Quantity*, double>> elasticities(Transmission& transmission, Freezer& freezer,
                                                             std::optional<double> at,
                                                             const std::vector<Override>& overrides) {
  constexpr double most_work = 4e6;
  // Central differences in log p. The one-sided differences must agree to `smooth`. Results are rounded to the accuracy
  // of the differences, so that an exact 1 reads as 1.
  constexpr double first_step = 1e-4, least_step = 1e-9, smooth = 1e-3, rounding = 1e7;
  const Model& model = transmission.graph.model;
  const Context& context = transmission.context();
  if (!context.budget && static_cast<double>(model.parameters.size() * model.setup.size()) > most_work)
    fail(Code::limit, {}, fmt::format("the model has {} parameters, too many to try each", model.parameters.size()));
  std::vector<std::pair<const Quantity*, double>> result;
  std::optional<double> middle;
  for (double done = 0; const auto& parameter : model.parameters) {
    context.expect_rest(done++ / static_cast<double>(model.parameters.size()));
    if (parameter->structural) continue;
    const auto log_rc = [&](double shift) {
      std::vector<Override> shifted = overrides;
      shifted.push_back({{parameter.get()}, std::exp(shift), true});
      const Values values = transmission.graph.extended(freezer.frozen(shifted, at));
      return std::log(transmission.next_generation().number(transmission.disease_free(values).values));
    };
    if (!middle) middle = log_rc(0);
    // Where Rc is steep, as under nearly full coverage, a shorter step is needed. At a corner or a jump none will do.
    double slope = std::nan("");
    for (double step = first_step; step > least_step && std::isnan(slope); step /= 30) {
      const double above = log_rc(step) - *middle, below = *middle - log_rc(-step);
      if (std::abs(above - below) <= smooth * std::max({std::abs(above), std::abs(below), step}))
        slope = (above + below) / (2 * step);
    }

    result.emplace_back(parameter.get(), std::round(slope * rounding) / rounding + 0.0);
  }
  return result;
}

std::vector<TypeNumber> type_numbers(Transmission& transmission, const Reproduction& numbers) {
  const epidemic::Roles& roles = transmission.roles;
  std::vector<TypeNumber> found;
  if (roles.populations.size() < 2 || !std::isfinite(numbers.r0)) return found;
  for (std::size_t p = 0; p < roles.populations.size(); ++p) {
    transmission.context().expect_rest(static_cast<double>(p) / static_cast<double>(roles.populations.size()));
    const epidemic::Vertices& members = roles.populations[p];
    if (std::ranges::none_of(members, [&](const epidemic::Vertex* vertex) { return roles.is_infected(vertex); }))
      continue;
    // Its new infections are divided by a trial number, until the radius is one.
    const RealFunction excess = [&](double log_number) {
      Vector weights;
      for (const epidemic::Vertex* vertex : roles.infected)
        weights.insert(weights.end(), vertex->positions.size(),
                       epidemic::is_among(vertex, members) ? std::exp(-log_number) : 1);
      return std::log(transmission.next_generation().number(numbers.wholly_susceptible, weights));
    };
    // Numbers beyond exp(±40) count as zero or infinite. The root is found a little less accurately than the radius.
    constexpr double far = 40, tolerance = 1e-11;
    const Point low{-far, excess(-far)}, high{far, excess(far)};
    found.push_back({p, high.y >= 0 ? infinity : low.y <= 0 ? 0 : std::exp(find_root(excess, low, high, tolerance))});
  }
  return found.size() > 1 ? found : std::vector<TypeNumber>{};
}

}  // namespace epic::analysis
