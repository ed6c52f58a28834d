#include "compiler/passes/parameter_kinds.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "compiler/symbolic/rewrite.hpp"

namespace epic::passes {
namespace {

/// The power of "people" in a unit. Nothing where it is not known, as for a plain number.
using PeoplePower = std::optional<double>;

class UnitSolver {
 public:
  explicit UnitSolver(const Model& model) : model_(model) {}

  ParameterKinds run() {
    // The plainest evidence goes first, and is never overruled.
    for (const auto& [store, span] : model_.setup) {
      if (store.target->has(trait::state)) amounts_.push_back(store.value);
    }
    settle();
    for (const Store& store : right_hand_side(model_)) amounts_.push_back(store.value);
    for (const Event& event : model_.events) {
      if (event.condition) others_.push_back(event.condition);
      for (const Action& action : event.actions) alike_.push_back({action.target, action.value});
    }
    for (const auto& [store, span] : model_.setup) alike_.push_back({store.target, store.value});
    std::ranges::copy(model_.definitions, std::back_inserter(others_));
    settle();
    note_shares();
    settle();

    ParameterKinds kinds;
    for (const auto& [name, people] : powers_) (people == 1 ? kinds.counts : kinds.ratios).insert(name);
    return kinds;
  }

 private:
  [[nodiscard]] Exprs roots() const {
    Exprs all = amounts_;
    all.insert(all.end(), others_.begin(), others_.end());
    for (const Exprs& parts : alike_) all.insert(all.end(), parts.begin(), parts.end());
    return all;
  }

  /// The arguments that must have one unit.
  static Exprs peers_in(Expr e) {
    if (e->op == Op::select) return {e->args[1], e->args[2]};
    const bool picks = e->op == Op::call && (e->function == Function::min || e->function == Function::max ||
                                             e->function == Function::abs || e->function == Function::floor ||
                                             e->function == Function::ceil || e->function == Function::mod);
    return e->op == Op::add || e->is_comparison() || picks ? e->args : Exprs{};
  }

  [[nodiscard]] const std::string* name_of(Expr e) const {
    if (e->op == Op::named) return e->has(trait::state | trait::memory | trait::report) ? nullptr : e->name;
    return e->symbol && !e->has(trait::varying) && model_.quantity(e->symbol) ? &e->symbol->name : nullptr;
  }

  PeoplePower first_known(const Exprs& parts) {
    for (const bool of_states : {true, false}) {
      for (Expr part : parts) {
        if (const PeoplePower people = part->has(trait::state) == of_states ? power_of(part) : std::nullopt)
          return people;
      }
    }
    return std::nullopt;
  }

  PeoplePower power_of(Expr e) {
    if (const auto found = known_.find(e); found != known_.end()) return found->second;
    const PeoplePower people = work_out(e);
    return known_[e] = people;
  }

  PeoplePower work_out(Expr e) {
    if (const std::string* name = name_of(e); name && powers_.contains(*name)) return powers_[*name];
    if (e->op == Op::element)
      return e->has(trait::state) ? PeoplePower(1) : e == e->pool->time() ? PeoplePower(0) : std::nullopt;
    if (e->op == Op::named || e->op == Op::sum) return power_of(e->args[0]);
    if (e->is_constant()) return std::nullopt;
    if (const Exprs peers = peers_in(e); !peers.empty() && !e->is_comparison()) return first_known(peers);
    if (e->op != Op::multiply && as_factor(e).base == e) return 0;
    double sum = 0;
    for (Expr factor : factors_of(e)) {
      const PeoplePower people = power_of(as_factor(factor).base);
      if (!people) return std::nullopt;
      sum += *people * as_factor(factor).exponent;
    }
    // The people of `1000*p` are in the number.
    return sum == 0 && std::abs(coefficient_of(e)) > 1 ? std::nullopt : PeoplePower(sum);
  }

  void expect(Expr e, double people) {
    if (!expected_.emplace(e, people).second) return;
    if (const std::string* name = name_of(e)) powers_.try_emplace(*name, people);
    if (e->op == Op::named || e->op == Op::sum) return expect(e->args[0], people);
    for (Expr peer : e->is_comparison() ? Exprs{} : peers_in(e)) expect(peer, people);
    if (e->op != Op::multiply && as_factor(e).base == e) return;
    std::vector<Factor> unknown;
    for (Expr factor : factors_of(e)) {
      const PeoplePower known = power_of(as_factor(factor).base);
      if (!known) unknown.push_back(as_factor(factor));
      people -= known.value_or(0) * as_factor(factor).exponent;
    }
    if (unknown.size() == 1 && (people <= 0 || std::abs(coefficient_of(e)) <= 1))
      expect(unknown[0].base, people / unknown[0].exponent);
  }

  void make_alike(const Exprs& parts) {
    const PeoplePower people = first_known(parts);
    for (Expr part : people ? parts : Exprs{}) expect(part, *people);
  }

  void settle() {
    for (std::size_t before = powers_.size() + 1; std::exchange(before, powers_.size()) != powers_.size();) {
      known_.clear();
      expected_.clear();
      for (Expr amount : amounts_) expect(amount, 1);
      for (const Exprs& parts : alike_) make_alike(parts);
      visit(roots(), [&](Expr e) {
        const Exprs peers = peers_in(e);
        make_alike(peers);
        if (e->op == Op::call && e->function != Function::sqrt && peers.empty()) expect(e->args[0], 0);
        return true;
      });
    }
  }

  /// What is taken from 1, or must lie between 0 and 1, is a share.
  void note_shares() {
    visit(roots(), [&](Expr e) {
      if (e->op == Op::add && !e->has(trait::state) && !power_of(e) &&
          std::ranges::any_of(e->args, [](Expr term) { return term->is(1); }))
        expect(e, 0);
      return true;
    });
    for (const auto& parameter : model_.parameters) {
      if (parameter->low && parameter->low->is(0) && parameter->high->is(1)) powers_.try_emplace(parameter->name, 0);
    }
  }

  const Model& model_;
  /// Numbers or rates of people; expressions of any unit; and sets that share a unit.
  Exprs amounts_, others_;
  std::vector<Exprs> alike_;
  std::map<std::string, double> powers_;
  // For one round.
  std::unordered_map<Expr, PeoplePower> known_;
  std::set<std::pair<Expr, double>> expected_;
};

}  // namespace

ParameterKinds parameter_kinds(const Model& model) { return UnitSolver(model).run(); }

}  // namespace epic::passes
