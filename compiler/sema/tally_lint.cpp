// A running total that is declared as a compartment, so that `N` counts the same people twice.
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "compiler/sema/builder.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::sema {
namespace {

/// Counts and coefficients are written with a few digits, so sums of them that agree this closely are equal.
constexpr double count_rounding = 1e-9;

struct FlatTerm {
  /// The product of all its factors, and of those that vary with the state.
  Expr product, varying;
  double coefficient;
};

/// Multiplies rates out, without regard to levels or to where a flow exists, so that a total over strata matches its
/// parts. It has a pool of its own, since a new node in the model's would change the order of later terms.
class FlatExpansion {
 public:
  std::vector<FlatTerm> operator()(Expr rate) {
    std::vector<FlatTerm> found;
    for (Expr term : terms_of(expand(without_levels(rate)))) {
      if (term->is(0)) continue;
      Exprs factors = factors_of(term);
      const Expr product = multiply(pool_, factors);
      std::erase_if(factors, [](Expr factor) { return !factor->has(trait::state); });
      found.push_back({product, multiply(pool_, factors), coefficient_of(term)});
    }
    return found;
  }

 private:
  Expr scalar(const std::string& name, Bank bank) {
    const Symbol*& symbol = symbols_[name];
    if (!symbol) symbol = pool_.add_symbol({name, bank});
    return element(pool_, symbol);
  }

  Expr without_levels(Expr e) {
    if (const auto found = done_.find(e); found != done_.end()) return found->second;
    const Expr plain = rewritten(e);
    return done_[e] = plain;
  }

  Expr rewritten(Expr e) {
    if (e->is_constant()) return pool_.number(e->value);
    if (is_population(e)) return scalar("N", Bank::state);
    if (e->op == Op::index) return scalar("", Bank::parameter);
    if (e->symbol) return scalar(e->symbol->name, e->symbol->bank);
    if (e->op == Op::named || e->is_reduction()) return without_levels(e->args[0]);
    if (e->op == Op::select && e->args[1]->is(0)) return without_levels(e->args[2]);
    if (e->op == Op::select && e->args[2]->is(0)) return without_levels(e->args[1]);
    Exprs args;
    for (Expr arg : e->args) args.push_back(without_levels(arg));
    switch (e->op) {
      case Op::add: return add(pool_, args);
      case Op::multiply: return multiply(pool_, args, e->value, e->divisor);
      case Op::power: return power(args[0], args[1]);
      case Op::call: return call(e->function, args);
      case Op::select: return select(args[0], args[1], args[2]);
      default: return compare(e->op, args[0], args[1]);
    }
  }

  Pool pool_;
  std::map<std::string, const Symbol*> symbols_;
  std::unordered_map<Expr, Expr> done_;
};

class TallyFinder {
 public:
  explicit TallyFinder(const Model& model) : model_(model) {
    for (const auto& state : model.states) {
      if (state->kind == Quantity::Kind::compartment) suspects_.insert(state->symbol);
    }
    clear_those_read();
    clear_ends_of_moves();
  }

  /// Of two that could each be the copy of the other, the later is.
  std::vector<const Quantity*> find() {
    std::vector<const Quantity*> found;
    if (suspects_.empty()) return found;
    list_terms();
    for (auto state = model_.states.rbegin(); state != model_.states.rend(); ++state) {
      if (!suspects_.contains((*state)->symbol) || !only_copies((*state)->symbol)) continue;
      tallies_.insert((*state)->symbol);
      found.push_back(state->get());
    }
    return found;
  }

 private:
  /// What a compartment gains or loses by a flow that has only one side. Without a compartment, it is a whole move
  /// from one to another.
  struct Posting {
    FlatTerm term;
    const Symbol* compartment;
  };

  [[nodiscard]] bool is_people(const End& end) const {
    return model_.quantity(end.place->symbol)->kind == Quantity::Kind::compartment;
  }

  /// Leaves out the tallies found so far, and `without`.
  [[nodiscard]] double people_among(const std::vector<End>& ends, const Symbol* without = nullptr) const {
    double count = 0;
    for (const End& end : ends) {
      if (is_people(end) && end.place->symbol != without && !tallies_.contains(end.place->symbol))
        count += end.count->is_constant() ? end.count->value : 1 / static_cast<double>(ends.size());
    }
    return count;
  }

  [[nodiscard]] bool is_extra_product(const Flow& flow, const Symbol* target) const {
    return people_among(flow.targets, target) + count_rounding >= std::max(people_among(flow.sources), 1.0);
  }

  /// Outputs and observations do not count: a tally is there to be reported.
  void clear_those_read() {
    Exprs dynamics;
    for (const Flow& flow : model_.flows) dynamics.push_back(flow.rate);
    for (const Equation& equation : model_.equations) dynamics.push_back(equation.store.value);
    for (const Event& event : model_.events) {
      if (event.condition) dynamics.push_back(event.condition);
      for (const Action& action : event.actions) {
        if (action.source) dynamics.insert(dynamics.end(), {action.source, action.target});
      }
    }
    visit(dynamics, [&](Expr e) { return suspects_.erase(e->symbol), !is_population(e); });
  }

  void clear_ends_of_moves() {
    for (const Flow& flow : model_.flows) {
      if (flow.kind == Flow::Kind::terms) continue;
      for (const End& end : flow.sources) suspects_.erase(end.place->symbol);
      for (const End& end : flow.targets) {
        if (flow.sources.empty() || is_extra_product(flow, end.place->symbol)) {
          flows_into_[end.place->symbol].push_back(&flow);
        } else {
          suspects_.erase(end.place->symbol);
        }
      }
    }
  }

  void list(Expr rate, double count, const Symbol* compartment) {
    for (FlatTerm term : flat_terms_(rate)) {
      term.coefficient *= count;
      postings_[term.varying].push_back({term, compartment});
    }
  }

  void list_terms() {
    for (const Flow& flow : model_.flows) {
      if (flow.kind != Flow::Kind::written) continue;
      if (!flow.sources.empty() && !flow.targets.empty()) {
        list(flow.rate, 1, nullptr);
        continue;
      }
      for (const End& end : flow.sources) {
        if (is_people(end)) list(flow.rate, -end.count->value, end.place->symbol);
      }
      for (const End& end : flow.targets) {
        if (is_people(end)) list(flow.rate, end.count->value, end.place->symbol);
      }
    }
  }

  /// What the other compartments do at rates that are constant multiples of one product.
  struct Balance {
    double lost = 0, gained = 0;
    std::vector<double> moves;
  };
  std::map<Expr, Balance, CanonicalOrder> balances(Expr varying, const Symbol* without) {
    std::map<Expr, Balance, CanonicalOrder> by_product;
    for (const auto& [term, compartment] : postings_[varying]) {
      if (compartment == without || tallies_.contains(compartment)) continue;
      Balance& balance = by_product[term.product];
      if (compartment) {
        (term.coefficient < 0 ? balance.lost : balance.gained) += std::abs(term.coefficient);
      } else {
        balance.moves.push_back(term.coefficient);
      }
    }
    return by_product;
  }

  enum class Origin {
    /// Of a flow whose people arrive elsewhere.
    copy,
    /// The same as another compartment's inflow from outside: a copy of imported cases, or a share of the births.
    shared_inflow,
    own,
  };
  Origin origin_of(const FlatTerm& term, const Symbol* suspect) {
    const auto by_product = balances(term.varying, suspect);
    const double amount = term.coefficient;
    const auto is_amount = [&](double other) { return std::abs(other - amount) <= count_rounding * std::abs(amount); };
    if (const auto same = by_product.find(term.product); same != by_product.end()) {
      const auto& [lost, gained, moves] = same->second;
      // People who leave one compartment and reach no other may well arrive here.
      if (is_amount(lost - gained)) return Origin::own;
      if (std::ranges::any_of(moves, is_amount)) return Origin::copy;
      if (moves.empty() && lost == 0) return is_amount(gained) ? Origin::shared_inflow : Origin::own;
      if (amount < 0) return Origin::own;
      return lost - gained < amount / 2 ? Origin::copy : Origin::own;
    }
    if (!term.varying->has(trait::state)) return Origin::own;
    const Exprs factors = factors_of(term.product);
    const auto is_shared_out = [&](const auto& each) {
      const auto& [product, balance] = each;
      const bool all_arrive = balance.lost > 0 && std::abs(balance.gained / balance.lost - 1) <= count_rounding;
      return (all_arrive || !balance.moves.empty()) && std::ranges::all_of(factors_of(product), [&](Expr factor) {
               return std::ranges::count(factors, factor) > 0;
             });
    };
    return std::ranges::any_of(by_product, is_shared_out) ? Origin::copy : Origin::own;
  }

  bool only_copies(const Symbol* suspect) {
    bool copies = false;
    Exprs inflows;
    for (const Flow* flow : flows_into_[suspect]) {
      if (is_extra_product(*flow, suspect)) {
        copies = true;
      } else if (flow->sources.empty()) {
        inflows.push_back(flow->rate);
      } else {
        return false;
      }
    }
    for (Expr rate : inflows) {
      for (const FlatTerm& term : flat_terms_(rate)) {
        const Origin origin = origin_of(term, suspect);
        if (origin == Origin::own) return false;
        copies |= origin == Origin::copy;
      }
    }
    return copies;
  }

  const Model& model_;
  std::set<const Symbol*> suspects_, tallies_;
  std::unordered_map<const Symbol*, std::vector<const Flow*>> flows_into_;
  FlatExpansion flat_terms_;
  /// By `FlatTerm::varying`.
  std::unordered_map<Expr, std::vector<Posting>> postings_;
};

/// The compartments that some use of `N` adds up, after the start.
std::set<const Symbol*> counted_in_totals(const Model& model) {
  Exprs uses = model.definitions, totals;
  for (const Flow& flow : model.flows) uses.push_back(flow.rate);
  for (const Equation& equation : model.equations) uses.push_back(equation.store.value);
  for (const Memory& memory : model.memories) uses.push_back(memory.signal);
  for (const Column& column : model.requested) uses.push_back(column.value);
  for (const Observation& observed : model.observations)
    std::ranges::copy(observed.distribution.arguments, std::back_inserter(uses));
  for (const Event& event : model.events) {
    uses.push_back(event.condition);
    for (const Action& action : event.actions) uses.push_back(action.value);
  }
  std::erase(uses, nullptr);
  visit(uses, [&](Expr e) {
    if (is_population(e)) totals.push_back(e);
    return !is_population(e);
  });
  std::set<const Symbol*> counted;
  visit(totals, [&](Expr e) { return counted.insert(e->symbol), true; });
  return counted;
}

}  // namespace

void warn_of_tallies_in_population(Builder& builder) {
  if (builder.find("N")) return;
  const std::set<const Symbol*> counted = counted_in_totals(builder.model);
  if (counted.empty()) return;
  for (const Quantity* tally : TallyFinder(builder.model).find()) {
    if (!counted.contains(tally->symbol)) continue;
    builder.warn(Code::tally_in_population, tally->span,
                 fmt::format("`{}` only keeps a tally of a flow, but as a compartment it inflates `N`", tally->name),
                 fmt::format("declare it with `state {}`, which `N` does not count", tally->name));
  }
}

}  // namespace epic::sema
