#include "compiler/passes/level_parts.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/symbolic/vanishing.hpp"

namespace epic::passes {
namespace {

/// Whether scaling all its arguments scales it alike.
bool keeps_scale(Expr e) {
  return e->op == Op::add || (e->op == Op::call && (e->function == Function::min || e->function == Function::max ||
                                                    e->function == Function::abs));
}

}  // namespace

bool carries(Expr e, const std::function<bool(Expr)>& wanted) {
  bool found = false;
  visit({e}, [&](Expr part) {
    found = found || wanted(part);
    if (found || is_population(part)) return false;
    return part->op == Op::power ? !part->args[1]->is_constant() || part->args[1]->value > 0
                                 : keeps_scale(part) || part->op == Op::multiply || part->op == Op::named ||
                                       part->op == Op::select || part->op == Op::sum;
  });
  return found;
}

std::optional<double> LevelParts::degree(Expr e) {
  if (!(e->shape & stratum_.shape())) return 0;
  if (const auto known = degrees_.find(e); known != degrees_.end()) return known->second;
  const std::optional<double> found = find_degree(e);
  return degrees_[e] = found;
}

std::optional<double> LevelParts::common_degree(const Exprs& parts) {
  std::optional<double> common;
  for (Expr part : parts) {
    if (part->is(0)) continue;
    const std::optional<double> own = degree(part);
    if (!own || (common && own != common)) return std::nullopt;
    common = own;
  }
  return common;
}

bool LevelParts::is_counted_name(Expr e) const {
  if (e->op == Op::element) {
    return e->has(trait::state | trait::memory | trait::report) || e->symbol->name == "N" ||
           strata_.kinds.counts.contains(e->symbol->name);
  }
  // A `let` that gained the index, as `mu*size` does from `mu[a]`, is still about the whole population.
  return e->op == Op::named && (strata_.is_flow_rate(e) || (strata_.kinds.counts.contains(*e->name) &&
                                                            !(e->args[0]->shape & stratum_.own->shape())));
}

std::optional<double> LevelParts::find_degree(Expr e) {
  if (is_counted_name(e)) return 1;
  if (keeps_scale(e)) return common_degree(e->args);
  if (e->is_comparison()) return common_degree(e->args) ? std::optional(0.0) : std::nullopt;
  if (e->op == Op::element) return 0;
  if (e->op == Op::named || e->op == Op::sum) return degree(e->args[0]);
  if (e->op == Op::select) return degree(e->args[0]) ? common_degree({e->args[1], e->args[2]}) : std::nullopt;
  const bool is_root = e->op == Op::call && e->function == Function::sqrt;
  if (is_root || (e->op == Op::power && e->args[1]->is_constant())) {
    const std::optional<double> base = degree(e->args[0]);
    return base ? std::optional(*base * (is_root ? 0.5 : e->args[1]->value)) : std::nullopt;
  }
  double sum = 0;
  for (Expr argument : e->args) {
    const std::optional<double> own = degree(argument);
    if (!own || (e->op != Op::multiply && *own != 0)) return std::nullopt;
    sum += *own;
  }
  return sum;
}

bool LevelParts::is_count(Expr e) {
  if (!(e->shape & stratum_.own->shape())) return false;
  return is_counted_name(e) || (e->op == Op::named && !(e->shape & stratum_.written->shape()) && degree(e) == 1 &&
                                is_affine(e) && !ratio_by_level(e) && !strata_.changed_definitions.contains(e->name));
}

Expr LevelParts::ratio_by_level(Expr e) {
  if (!(e->shape & stratum_.shape()) || is_counted_name(e)) return nullptr;
  if (e->op == Op::element || e->op == Op::index) return e;
  if (const auto known = ratios_.find(e); known != ratios_.end()) return known->second;
  Expr found = nullptr;
  // The subscripts of a definition are not part of its value.
  for (std::size_t i = 0; !found && i < (e->op == Op::named ? 1 : e->args.size()); ++i)
    found = ratio_by_level(e->args[i]);
  return ratios_[e] = found;
}

Expr LevelParts::total(Expr e) const {
  Pool& pool = *e->pool;
  const auto added_up = [&](Expr each) {
    const Index* level = pool.spare_index(stratum_.index, each->shape);
    const Expr at = index_value(pool, level);
    return sum_over(level, substitute(each, {{stratum_.own, at}, {stratum_.written, at}}));
  };
  // The built-in `N` keeps its name at every degree of detail, since the analysis knows it by that.
  const Expr everyone = is_population(e) ? strata_.population(0) : nullptr;
  if (!everyone || !is_population(everyone)) return added_up(e);
  Exprs levels(e->args.begin() + 1, e->args.end());
  std::erase_if(levels, [&](Expr level) { return level->shape & stratum_.shape(); });
  return levels.empty() ? everyone : named("N", added_up(e->args[0]), levels);
}

bool LevelParts::divides_by_level(Expr root) {
  return contains(root, [&](Expr e) {
    const auto [base, exponent] = as_factor(e);
    return exponent < 0 && !base->has(trait::state) && ratio_by_level(base);
  });
}

Expr LevelParts::on_totals(Expr root, bool keeps_ratios, bool is_compared) {
  return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
    if (!(e->shape & stratum_.own->shape()) || (keeps_ratios && degree(e) == 0)) return e;
    if (is_count(e)) return total(e);
    if (e->is_comparison() && !is_compared) return on_totals(e, keeps_ratios, true);
    // `severe*I`, with a share for each level, counts people if it has a name or a threshold. So it does in an output.
    if ((e->op == Op::named || is_compared) && degree(e) == 1 && is_affine(e) && ratio_by_level(e) &&
        !(e->shape & stratum_.written->shape()) && !divides_by_level(e))
      return total(e);
    return e->op == Op::named ? strata_.with_body(e, rewrite(e->args[0])) : nullptr;
  })(root);
}

Expr LevelParts::pooled(Expr e) { return on_totals(e, false); }

Expr LevelParts::per_person(Expr e) { return on_totals(e, true); }

Expr LevelParts::part(Expr root, const Sharing& sharing) {
  return Rewriter([&](Expr e, Rewriter& part_of) -> Expr {
    if (e->is(0) || degree(e) == 1) return e;
    if (!(e->shape & stratum_.shape())) return shared(e, sharing);
    // Under its cap, as in `min(0.1*I, beds)`, a flow is each level's own, and so has a slope where all are empty.
    const auto is_source = [&](Expr part) { return part == sharing.source; };
    if (e->op == Op::call && e->function == Function::min && carries(e, is_source))
      return part_of(select(compare(Op::at_most, e->args[0], e->args[1]), e->args[0], e->args[1]));
    if (keeps_scale(e) || e->op == Op::sum) return nullptr;
    if (e->op == Op::select) return select(per_person(e->args[0]), part_of(e->args[1]), part_of(e->args[2]));
    if (e->op == Op::multiply) return part_of_product(e, sharing, part_of);
    if (e->op == Op::named && (e->shape & stratum_.own->shape())) return strata_.with_body(e, part_of(e->args[0]));
    const auto [base, exponent] = as_factor(e);
    if (is_count(base) && exponent >= 1) return multiply(base, power(total(base), exponent - 1));
    return shared(e, sharing);
  })(root);
}

/// One factor takes the level's part, and the others are read per person. The source is the first choice.
Expr LevelParts::part_of_product(Expr product, const Sharing& sharing, Rewriter& part_of) {
  const auto fitness = [&](Expr factor) {
    if (sharing.source && carries(factor, [&](Expr e) { return e == sharing.source; })) return 4;
    if (degree(factor) == 1) return factor->has(trait::varying) ? 3 : 2;
    return !sharing.source && carries(factor, [&](Expr e) { return is_count(e); }) ? 1 : 0;
  };
  const Expr carrier = std::ranges::max(product->args, {}, fitness);
  if (fitness(carrier) == 0) return shared(product, sharing);
  Exprs factors = product->args;
  for (Expr& factor : factors) factor = factor == carrier ? part_of(factor) : per_person(factor);
  return rebuilt(product, factors);
}

Expr LevelParts::shared(Expr e, const Sharing& sharing) {
  sharing.on_sharing(e);
  const Expr whole = per_person(e);
  if (!sharing.source) return multiply(sharing.split(), whole);
  const Expr all = total(sharing.source);
  return multiply(select(compare(Op::equal, all, e->pool->number(0)), sharing.split(), divide(sharing.source, all)),
                  whole);
}

}  // namespace epic::passes
