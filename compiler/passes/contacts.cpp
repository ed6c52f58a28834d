#include "compiler/passes/contacts.hpp"

#include <algorithm>
#include <array>

#include "compiler/symbolic/vanishing.hpp"

namespace epic::passes {
namespace {

Expr body_of(Expr e) { return e->op == Op::named && !is_population(e) ? body_of(e->args[0]) : e; }

}  // namespace

Contacts::Contacts(const Strata& strata, Shape own) : strata_(strata), own_(own), active_(strata.among(own)) {
  for (const Stratum* stratum : active_) parts_.emplace_back(strata, *stratum);
}

Expr Contacts::pooled(Expr e) {
  for (LevelParts& parts : parts_) e = parts.pooled(e);
  return e;
}

bool Contacts::is_count(Expr e) {
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    if ((e->shape & active_[i]->own->shape()) && !parts_[i].is_count(e)) return false;
  }
  return e->shape & own_;
}

bool Contacts::is_weighted_count(Expr e) {
  if (e->op != Op::named || !(e->shape & own_) || (e->args[0]->shape & own_) || !is_affine(e)) return false;
  const auto is_driving = [&](const Symbol* symbol) { return strata_.infection.drivers.contains(symbol->name); };
  const auto is_level_size = [&](Expr part) {
    return part->symbol && part->shape && strata_.kinds.counts.contains(part->symbol->name);
  };
  return e->has(trait::state) && vanishes(e, is_driving) && !contains(e, is_level_size);
}

bool Contacts::is_driver(Expr e) {
  if (is_weighted_count(e)) return true;
  if (!is_count(e) || is_population(e) || strata_.is_flow_rate(e)) return false;
  const std::set<std::string>& drivers = strata_.infection.drivers;
  const auto is_other = [&](Expr part) {
    return part->symbol && (part->shape & own_) && part->has(trait::varying) && !drivers.contains(part->symbol->name);
  };
  return e->has(trait::varying) && !contains(e, is_other);
}

/// `N`, or a sum such as `S + I + R` that stands for it.
bool Contacts::is_whole_population(Expr e, Expr source) {
  return is_population(e) ||
         (e->op == Op::add && std::ranges::any_of(e->args, [&](Expr term) {
            return term->has(trait::state) && is_count(term) && (term == source || !is_driver(term));
          }));
}

/// Those who are left when others are taken from a total, as in `N - I - R` or `1 - I`.
bool Contacts::is_remainder(Expr e) {
  if (e->op != Op::add || !is_affine(e)) return false;
  const auto is_taken = [&](Expr term) { return term->has(trait::state) && coefficient_of(term) < 0; };
  const auto is_added = [&](Expr term) {
    return term->has(trait::state) && !is_taken(term) && !contains(term, is_population);
  };
  return (e->shape & own_) && std::ranges::any_of(e->args, is_taken) && std::ranges::none_of(e->args, is_added);
}

bool Contacts::is_driven(Expr root, Expr source) {
  bool found = false;
  visit({root}, [&](Expr e) {
    if (found || !e->has(trait::varying) || e == source || e->is_comparison() || is_whole_population(e, source))
      return false;
    // One that is written with its level is not replaced, but the rest of its infection is.
    found = is_driver(e) || (e->symbol && !(e->shape & own_) && strata_.infection.drivers.contains(e->symbol->name));
    return !strata_.is_flow_rate(e);
  });
  return found;
}

bool Contacts::reads_transmission(Expr root) const {
  bool found = false;
  visit({root}, [&](Expr e) {
    found = found || (e->symbol && strata_.infection.parameters.contains(e->symbol->name));
    return !found && !strata_.is_flow_rate(e);
  });
  return found;
}

void Contacts::note_populations(Expr root) {
  visit({root}, [&](Expr e) {
    if (is_population(e) && (e->shape & own_)) populations_.push_back(e);
    return !is_population(e) && !strata_.is_flow_rate(e);
  });
}

/// For `I[p]`, the town's people if the rate divides by them, and otherwise everyone.
Expr Contacts::population_around(Expr driver) const {
  const auto is_around = [&](Expr population) {
    return std::all_of(population->args.begin() + 1, population->args.end(),
                       [&](Expr level) { return std::ranges::count(driver->args, level) > 0; });
  };
  Expr found = nullptr;
  for (Expr population : populations_) {
    if (is_around(population) && (!found || population->args.size() > found->args.size())) found = population;
  }
  return found ? found : strata_.population(driver->shape & own_);
}

Expr Contacts::mixed(Expr driver) {
  Pool& pool = *driver->pool;
  const auto mixes = [&](const Stratum* stratum) {
    return (driver->shape & stratum->own->shape()) && strata_.mixing(*stratum).contacts;
  };
  Expr cases = driver;
  for (std::size_t i = 0; i < active_.size(); ++i) {
    if ((driver->shape & active_[i]->own->shape()) && !mixes(active_[i])) cases = parts_[i].total(cases);
  }
  if (std::ranges::none_of(active_, mixes)) return cases;
  has_mixed_ = true;
  Expr people = population_around(driver);
  const bool is_known = people != nullptr;
  const Expr everyone = is_known ? pooled(people) : pool.number(1);
  if (!is_known) people = pool.number(1);
  Expr contacts = pool.number(1);
  IndexValues met;
  Shape others = 0;
  for (std::size_t i = 0; i < active_.size(); ++i) {
    const Stratum& stratum = *active_[i];
    if (!mixes(&stratum)) {
      people = parts_[i].pooled(people);
      continue;
    }
    const Mixing mixing = strata_.mixing(stratum);
    const Index* other =
        driver->shape & mixing.other->shape() ? pool.spare_index(mixing.other, driver->shape) : mixing.other;
    const Expr at = index_value(pool, other);
    contacts = multiply(contacts, substitute(mixing.contacts, {{mixing.other, at}}));
    if (!is_known) people = multiply(people, substitute(strata_.split(stratum), {{stratum.written, at}}));
    met.emplace_back(stratum.own, at);
    cases = substitute(cases, {{stratum.written, at}});
    others |= other->shape();
  }
  return multiply(everyone, sum_over(others, multiply(contacts, substitute(divide(cases, people), met))));
}

Expr Contacts::force(Expr root, Expr source) {
  note_populations(root);
  return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
    if (!(e->shape & own_)) return e;
    if (e == source || e->is_comparison() || is_whole_population(e, source)) return pooled(e);
    if (is_driver(e)) return mixed(e);
    if (is_count(e)) return pooled(e);
    if (e->op != Op::add || !std::ranges::any_of(e->args, [&](Expr term) { return is_driver(term); }))
      return e->op == Op::named ? strata_.with_body(e, rewrite(e->args[0])) : nullptr;
    // What is added to a driver, as cases from outside are, is the level's own.
    IndexValues fixed;
    for (const Stratum* stratum : active_) fixed.emplace_back(stratum->own, index_value(*e->pool, stratum->written));
    Exprs terms = e->args;
    for (Expr& term : terms) term = term->has(trait::state | trait::memory) ? rewrite(term) : substitute(term, fixed);
    return rebuilt(e, terms);
  })(root);
}

Expr Contacts::in_rate(Expr rate, Expr source, bool is_infection) {
  note_populations(rate);
  // One memo for the terms that are known to belong to an infection, and one for the others.
  std::array<std::unordered_map<Expr, Expr>, 2> done;
  const std::function<Expr(Expr, bool)> rewrite = [&](Expr e, bool is_known) -> Expr {
    if (!(e->shape & own_) || is_count(e) || e->is_comparison()) return e;
    std::unordered_map<Expr, Expr>& memo = done[is_known ? 1 : 0];
    if (const auto found = memo.find(e); found != memo.end()) return found->second;
    Expr result = nullptr;
    if (e->op == Op::multiply) {
      result = in_product(e, source, is_known || reads_transmission(e), rewrite);
    } else if (e->op == Op::named) {
      result = strata_.with_body(e, rewrite(e->args[0], is_known));
    } else {
      Exprs args = e->args;
      for (Expr& arg : args) arg = rewrite(arg, is_known);
      if (e->op == Op::select && args != e->args) args[0] = pooled(args[0]);
      result = rebuilt(e, args);
    }
    return memo[e] = result;
  };
  return rewrite(rate, is_infection);
}

Expr Contacts::in_product(Expr product, Expr source, bool is_known, const std::function<Expr(Expr, bool)>& rewrite) {
  const InfectionNames& infection = strata_.infection;
  // Those who are met: the source, or else those at risk, or else anyone, as when contact boosts immunity.
  const std::array<std::function<bool(Expr)>, 3> choices{
      [&](Expr e) { return e == source; },
      [&](Expr e) {
        return (e->shape & own_) && ((e->symbol && infection.at_risk.contains(e->symbol->name)) || is_remainder(e));
      },
      [&](Expr e) { return e->symbol && e->has(trait::state) && is_count(e) && !is_driver(e); }};
  const std::size_t allowed = is_known ? 3 : infection.parameters.empty() ? 2 : 0;
  for (std::size_t choice = 0; choice < allowed; ++choice) {
    const auto is_met = [&](Expr e) { return carries(e, choices[choice]); };
    const auto met = std::ranges::find_if(product->args, is_met);
    if (met == product->args.end()) continue;
    Exprs others = product->args;
    others.erase(others.begin() + (met - product->args.begin()));
    const Expr rest = multiply(*product->pool, others, product->value, product->divisor);
    if (!is_driven(rest, source)) break;
    const Expr sum = body_of(*met);
    if (sum->op != Op::add || is_remainder(sum) || std::ranges::all_of(sum->args, is_met))
      return multiply(*met, force(rest, source));
    // In `I*(beta*S/N - gamma)`, only one term is an infection.
    Exprs terms;
    for (Expr term : sum->args) terms.push_back(rewrite(multiply(term, rest), false));
    return add(*product->pool, terms);
  }
  Exprs factors = product->args;
  for (Expr& factor : factors) factor = rewrite(factor, is_known);
  return rebuilt(product, factors);
}

Expr Contacts::in_definition(Expr body) {
  const Expr incidence = in_rate(body, nullptr, true);
  return incidence == body ? force(body) : incidence;
}

}  // namespace epic::passes
