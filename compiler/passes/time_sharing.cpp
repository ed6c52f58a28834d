#include "compiler/passes/time_sharing.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "compiler/symbolic/rewrite.hpp"

namespace epic::passes {
namespace {

/// An atom stands for a condition until its mean is taken. It is a named node: its body has the sign or the floor that
/// holds off the surface, and its one subscript is the condition's record, with this trait.
constexpr Traits atom_trait = 1U << 31;
/// Each condition that an expression is split by may double its size.
constexpr std::size_t most_splits = 6;

bool is_atom(Expr e) { return e->op == Op::named && e->args.size() == 2 && e->args[1]->has(atom_trait); }
Expr is_same_number(Expr a, Expr b) { return compare(Op::equal, a, b); }

/// The other factor may have no value on a side that gets no time.
Expr weighted(Expr share, Expr value) { return only_if(share, multiply(share, value)); }

/// An innermost atom that no sum or product in `e` runs over. Null if none.
Expr free_atom(Expr e, Shape bound, std::set<std::pair<Expr, Shape>>& seen) {
  if (!e->has(atom_trait) || !seen.emplace(e, bound).second) return nullptr;
  if (is_atom(e) && !e->args[0]->has(atom_trait)) return e->shape & bound ? nullptr : e;
  for (Expr arg : e->args) {
    if (const Expr found = free_atom(arg, e->is_reduction() ? bound | e->index->shape() : bound, seen)) return found;
  }
  return nullptr;
}

Expr with_atom_as(Expr root, Expr atom, Expr value) {
  return Rewriter([&](Expr e, Rewriter&) -> Expr {
    if (e == atom) return value;
    return !e->has(atom_trait) || (e->is_reduction() && (e->index->shape() & atom->shape)) ? e : nullptr;
  })(root);
}

class TimeSharer {
 public:
  TimeSharer(const Piecewise& piecewise, Pool& pool) : pool_(pool), layout_{piecewise.parameter_size} {
    for (const Switch& each : piecewise.switches) {
      // An argument that reads a sliding condition has a value on each side of it, which one latch cannot hold.
      const Expr argument = mark_(each.argument);
      const Expr direct = each.kind == Switch::Kind::floor ? call(Function::floor, {argument}) : argument;
      const Expr value = select(sliding_within_(argument), direct, each.latch);
      latches_[each.latch] =
          each.follows_solution() ? add_atom({each.kind, argument, each.latch->shape, each.original}, value) : value;
    }
  }

  Expr operator()(Expr e) { return e ? mean_(mark_(e)) : nullptr; }
  Expr of_marked(Expr e) { return mean_(e); }
  [[nodiscard]] std::size_t parameter_size() const { return layout_.at(elements_); }

  std::vector<Condition> conditions;

 private:
  /// The surfaces whose sides are already fixed, and whether each is above.
  using Given = std::vector<std::pair<Expr, bool>>;

  Expr add_atom(const Condition& condition, Expr value) {
    Symbol records{"share", Bank::parameter, layout_.at(elements_), {}, trait::latch | atom_trait};
    for (const Index* index : pool_.indices(condition.shape)) records.axes.push_back(index->extent);
    elements_ += records.size();
    const Symbol* symbol = pool_.add_symbol(records);
    numbers_[symbol] = conditions.size();
    conditions.push_back(condition);
    return named("side", value, {element(pool_, symbol, index_values(pool_, condition.shape))});
  }

  Expr field(Expr atom, ShareLayout::Field which) {
    Symbol records = *atom->args[1]->symbol;
    records.traits = trait::latch;
    records.axes.push_back({0, ShareLayout::fields});
    Exprs subscripts = atom->args[1]->args;
    subscripts.push_back(pool_.number(which));
    return element(pool_, pool_.add_symbol(records), subscripts);
  }

  Condition& condition_of(Expr atom) { return conditions[numbers_.at(atom->args[1]->symbol)]; }

  Expr mark(Expr original, Rewriter& rewrite) {
    if (const auto found = latches_.find(original); found != latches_.end()) return found->second;
    if (!original->has(trait::state | trait::latch)) return original;
    const Expr e = rewrite.inside(original);
    if (!original->has(trait::state) || e->has(trait::report) || e->op == Op::equal) return e;
    const Expr stepped = in_steps(e, [&](Switch::Kind kind, Expr argument) {
      Expr& atom = unlatched_[{kind, argument}];
      const Expr value = kind == Switch::Kind::floor ? call(Function::floor, {argument}) : argument;
      return atom ? atom : atom = add_atom({kind, argument, argument->shape, original}, value);
    });
    return stepped ? stepped : e;
  }

  /// Not zero while the state slides on a condition in `e`.
  Expr sliding_within(Expr e, Rewriter& rewrite) {
    if (!e->has(atom_trait)) return pool_.number(0);
    if (e->is_reduction()) return sum_over(e->index, rewrite(e->args[0]));
    if (is_atom(e)) return add(call(Function::abs, {field(e, ShareLayout::surface)}), rewrite(e->args[0]));
    Exprs parts;
    for (Expr arg : e->args) parts.push_back(rewrite(arg));
    return add(pool_, parts);
  }

  /// The share of one side of a surface, of the time in which the `given` ones are on theirs.
  Expr share_given(Expr surface, bool is_above, Expr share, const Given& given) {
    for (const auto& [other, side] : given) {
      share = select(is_same_number(surface, other), pool_.number(side == is_above),
                     select(is_same_number(surface, negate(other)), pool_.number(side != is_above), share));
    }
    return share;
  }

  Rewriter mean_given(Given given) {
    return Rewriter([this, given = std::move(given)](Expr e, Rewriter& rewrite) { return mean(e, given, rewrite); });
  }

  Expr mean(Expr e, const Given& given, Rewriter& rewrite) {
    if (!e->has(atom_trait)) return e;
    if (e->op == Op::sum) {
      Shape taken = 0;
      for (const auto& entry : given) taken |= entry.first->shape;
      if (!(taken & e->index->shape())) return nullptr;
      const Index* spare = pool_.spare_index(e->index, taken | e->args[0]->shape);
      return sum_over(spare, rewrite(substitute(e->args[0], {{e->index, index_value(pool_, spare)}})));
    }
    const auto has_atoms = [](Expr arg) { return arg->has(atom_trait); };
    const bool is_linear = e->op == Op::add || (e->op == Op::named && !is_atom(e)) ||
                           (e->op == Op::select && !has_atoms(e->args[0])) ||
                           (e->op == Op::multiply && std::ranges::count_if(e->args, has_atoms) == 1);
    if (is_linear) return nullptr;
    std::set<std::pair<Expr, Shape>> seen;
    const Expr atom = given.size() < most_splits ? free_atom(e, 0, seen) : nullptr;
    return atom ? split_by_atom(e, atom, given) : split_by_surfaces(e, given, 1);
  }

  Expr split_by_atom(Expr e, Expr atom, const Given& given) {
    const Expr surface = field(atom, ShareLayout::surface), value = atom->args[0], zero = pool_.number(0);
    const bool is_floor = condition_of(atom).kind == Switch::Kind::floor;
    // A sign that does not slide may be zero too. Most often the expression is then as it is on one of the sides.
    Expr on_it = is_floor ? nullptr : with_atom_as(e, atom, zero);
    const Expr is_on_it = select(surface, zero, is_same_number(value, zero));
    Exprs terms;
    for (const bool is_above : {false, true}) {
      const Expr setting = is_floor ? select(surface, offset(field(atom, ShareLayout::level), is_above ? 0 : -1), value)
                                    : pool_.number(is_above ? 1 : -1);
      const Expr there = with_atom_as(e, atom, setting),
                 own = field(atom, is_above ? ShareLayout::above : ShareLayout::below);
      const Expr is_there = is_floor   ? pool_.number(is_above)
                            : is_above ? compare(Op::less, zero, value)
                                       : compare(Op::less, value, zero);
      Expr share = select(surface, share_given(surface, is_above, own, given), is_there);
      if (there == on_it) share = add(share, is_on_it), on_it = nullptr;
      Given further = given;
      further.emplace_back(surface, is_above);
      terms.push_back(weighted(share, mean_given(std::move(further))(there)));
    }
    if (on_it) {
      Given further = given;
      further.emplace_back(zero, false);
      terms.push_back(weighted(is_on_it, mean_given(std::move(further))(on_it)));
    }
    return add(pool_, terms);
  }

  /// By the sides of the first surfaces, from `number` on.
  Expr split_by_surfaces(Expr root, const Given& given, std::size_t number) {
    if (number > ShareLayout::first_surfaces) return on_sides(root, given);
    const Expr surface = pool_.number(static_cast<double>(number));
    Exprs terms;
    for (const bool is_above : {false, true}) {
      const std::size_t position = layout_.first_share(number, is_above ? ShareLayout::above : ShareLayout::below);
      const Expr own = element(pool_, pool_.add_symbol({"share", Bank::parameter, position, {}, trait::latch}));
      Given further = given;
      further.emplace_back(surface, is_above);
      terms.push_back(
          weighted(share_given(surface, is_above, own, given), split_by_surfaces(root, further, number + 1)));
    }
    return add(pool_, terms);
  }

  /// With the first surfaces on the sides that end `given`.
  Expr on_sides(Expr root, const Given& given) {
    const Given first(given.end() - ShareLayout::first_surfaces, given.end());
    return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
      if (!e->has(atom_trait)) return e;
      if (!is_atom(e)) return nullptr;
      condition_of(e).is_entangled = true;
      const Expr surface = field(e, ShareLayout::surface), above = share_given(surface, true, pool_.number(0), first);
      const Expr setting = condition_of(e).kind == Switch::Kind::floor
                               ? add(offset(field(e, ShareLayout::level), -1), above)
                               : offset(scale(above, 2), -1);
      return select(surface, setting, rewrite(e->args[0]));
    })(root);
  }

  Pool& pool_;
  ShareLayout layout_;
  std::size_t elements_ = 0;
  std::unordered_map<Expr, Expr> latches_;
  std::map<std::pair<Switch::Kind, Expr>, Expr> unlatched_;
  std::unordered_map<const Symbol*, std::size_t> numbers_;
  Rewriter mark_{[this](Expr e, Rewriter& rewrite) { return mark(e, rewrite); }};
  Rewriter sliding_within_{[this](Expr e, Rewriter& rewrite) { return sliding_within(e, rewrite); }};
  Rewriter mean_ = mean_given({});
};

}  // namespace

TimeSharing share_time(const Piecewise& piecewise, Pool& pool) {
  TimeSharer mean(piecewise, pool);
  Piecewise means = piecewise;
  for (Store& store : means.derivatives) store.value = mean(store.value);
  for (Exprs* list : {&means.signals, &means.lags, &means.counted_rates, &means.observed}) {
    for (Expr& e : *list) e = mean(e);
  }
  for (Condition& condition : mean.conditions) condition.argument = mean.of_marked(condition.argument);
  means.parameter_size = mean.parameter_size();
  return {std::move(means), std::move(mean.conditions)};
}

std::vector<bool> steering_switches(const Piecewise& piecewise) {
  const std::vector<Switch>& switches = piecewise.switches;
  std::vector<bool> steers(switches.size());
  if (std::ranges::none_of(switches, &Switch::follows_solution)) return steers;
  std::set<Expr> read;
  const auto note = [&](Expr e) { return e->has(trait::latch) && read.insert(e).second; };
  for (const Store& store : piecewise.derivatives) visit({store.value}, note);
  for (std::size_t i = switches.size(); i-- > 0;) {
    if (!read.contains(switches[i].latch)) continue;
    visit({switches[i].argument}, note);
    // How fast a delayed value changes is not known.
    steers[i] = switches[i].follows_solution() && !switches[i].argument->has(trait::memory);
  }
  return steers;
}

}  // namespace epic::passes
