#include "compiler/model/initialiser.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>
#include <utility>

#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/sparsity.hpp"

namespace epic::inline model {
namespace {

double* data_of(Bank bank, Values& values) { return (bank == Bank::state ? values.state : values.parameters).data(); }

std::span<double> entries_of(const Symbol& symbol, Values& values) {
  return {data_of(symbol.bank, values) + symbol.offset, symbol.size()};
}

/// As in `param C[a, b] = read("contacts.csv")`, which may be large.
bool is_whole_copy(const Store& store) {
  const Expr from = store.value, to = store.target;
  return from->op == Op::element && from->symbol->bank == Bank::parameter && to->symbol->bank == Bank::parameter &&
         from->args == to->args && from->symbol->axes == to->symbol->axes &&
         std::cmp_equal(std::popcount(store.loops), to->args.size()) &&
         std::ranges::all_of(to->args, [](Expr subscript) { return subscript->op == Op::index; });
}

/// Carries out an assignment, and returns the first value that is NaN or, if it must be `finite`, infinite.
std::optional<double> store_values(const Store& store, bool finite, Evaluator& evaluator, Values& values) {
  const Symbol& symbol = *store.target->symbol;
  double* bank = data_of(symbol.bank, values);
  if (store.loops && is_whole_copy(store)) {
    std::copy_n(bank + store.value->symbol->offset, symbol.size(), bank + symbol.offset);
    return std::nullopt;
  }
  std::optional<double> bad;
  const auto store_one = [&] {
    const double value = evaluator(store.value);
    if (!bad && (std::isnan(value) || (finite && std::isinf(value)))) bad = value;
    if (symbol.axes.empty()) {
      bank[symbol.offset] = value;
    } else if (const auto at = evaluator.position(store.target)) {
      bank[*at] = value;
    }
  };
  evaluator.use(values.banks());
  store.loops ? evaluator.for_each(*store.value->pool, store.loops, store_one) : store_one();
  return bad;
}

[[noreturn]] void fail_for_value(const Store& store, const Span& span, double value) {
  fail(Code::bad_value, span,
       fmt::format("the value of `{}` is {}", store.target->symbol->name,
                   std::isnan(value) ? "not a number" : "infinite"),
       "look for a division by zero, or a logarithm or root of a negative number");
}

bool sets_state(const Store& store) { return store.target->symbol->bank == Bank::state; }

bool is_worth_keeping(const Store& store) {
  constexpr std::size_t least_kept = 10'000;
  const Symbol& table = *store.target->symbol;
  return table.size() >= least_kept && !sets_state(store) && !is_whole_copy(store) && !reads(store.value, &table) &&
         store.value->pool->combinations(store.loops) == static_cast<double>(table.size()) &&
         std::ranges::all_of(store.target->args, [](Expr subscript) { return subscript->op == Op::index; });
}

WorkedTable as_worked(const Store& store, Values& values) {
  const auto copy_of = [&](const Symbol& symbol) {
    const auto entries = entries_of(symbol, values);
    return std::vector(entries.begin(), entries.end());
  };
  WorkedTable table{store, {}, copy_of(*store.target->symbol)};
  std::unordered_set<const Symbol*> seen;
  visit({store.value}, [&](Expr e) {
    if (e->symbol && seen.insert(e->symbol).second) table.inputs.emplace_back(e->symbol, copy_of(*e->symbol));
    return true;
  });
  return table;
}

const WorkedTable* worked_table_of(const Model& model, const Store& store) {
  for (const auto& table : model.worked_tables) {
    if (table->store.target == store.target && table->store.value == store.value) return table.get();
  }
  return nullptr;
}

/// False if an input has changed.
bool copy_worked(const WorkedTable& table, Values& values) {
  const auto is_same = [&](const auto& input) {
    return std::ranges::equal(input.second, entries_of(*input.first, values));
  };
  if (!std::ranges::all_of(table.inputs, is_same)) return false;
  std::ranges::copy(table.entries, entries_of(*table.store.target->symbol, values).begin());
  return true;
}

bool holds_everywhere(Expr condition, Evaluator& evaluator) {
  bool holds = true;
  evaluator.for_each(*condition->pool, condition->shape, [&] { holds = holds && evaluator(condition) == 1; });
  return holds;
}

}  // namespace

void assign(Model& model, const Assignment& assignment, Evaluator& evaluator, Values& values) {
  const Store& store = model.setup.emplace_back(assignment).store;
  if (const auto bad = store_values(store, sets_state(store), evaluator, values))
    fail_for_value(store, assignment.span, *bad);
  if (is_worth_keeping(store)) model.worked_tables.push_back(std::make_shared<WorkedTable>(as_worked(store, values)));
}

Values initial_values(const Model& model, const std::vector<Override>& overrides, const Context& context) {
  Initialiser once({model.timeline.start, std::vector<double>(model.state_size), model.tables}, context);
  select_series_pieces(model, once.values_);
  once.plan(model, overrides, Initialiser::Scope::everything);
  std::vector<double> numbers;
  for (const Override& each : overrides) numbers.push_back(each.value);
  once(numbers.data());
  // The interpreter takes many operations for one value, and whoever asks for the values goes on to copy them.
  constexpr double cost_of_interpreting = 300, cost_of_copies = 30;
  context.spend(cost_of_interpreting * once.interpreted_ + cost_of_copies * static_cast<double>(model.tables.size()));
  return std::move(once.values_);
}

Initialiser::Initialiser(const Model& model, std::vector<ParameterRef> inputs, const Context& context)
    : Initialiser(initial_values(model, {}, context), context) {
  refs_ = std::move(inputs);
  plan(model, overrides(std::vector<double>(refs_.size()).data()), Scope::what_inputs_affect);
}

Initialiser::Initialiser(const Model& model, Values start, const Exprs& inputs, const Stores& steps,
                         const Context& context)
    : Initialiser(std::move(start), context) {
  for (Expr input : inputs) {
    steps_.push_back({Input{steps_.size(), input->symbol->bank, *evaluator_.position(input)}});
    affected_.insert(input->symbol);
  }
  for (const Store& store : steps) {
    steps_.push_back({.store = store});
    affected_.insert(store.target->symbol);
  }
  select_checks(model, Scope::what_inputs_affect);
}

// The assignments to one array are consecutive, and later ones may overwrite earlier ones, so they are repeated
// together or not at all. Inputs to that array come after them.
void Initialiser::plan(const Model& model, const std::vector<Override>& inputs, Scope scope) {
  for (const Override& input : inputs) {
    if (model.quantity(input.ref.quantity->symbol) != input.ref.quantity)
      throw std::invalid_argument("the parameter is of another model");
  }
  for (auto first = model.setup.begin(); first != model.setup.end();) {
    const Symbol* symbol = first->store.target->symbol;
    const auto end = std::find_if(first, model.setup.end(),
                                  [&](const Assignment& each) { return each.store.target->symbol != symbol; });
    const std::size_t before = steps_.size();
    if (scope == Scope::everything ||
        std::any_of(first, end, [&](const Assignment& each) { return affects(each.store.value); })) {
      for (; first != end; ++first)
        steps_.push_back({.store = first->store, .span = &first->span, .worked = worked_table_of(model, first->store)});
    }
    for (std::size_t k = 0; k < inputs.size(); ++k) {
      const auto& [quantity, element] = inputs[k].ref;
      if (quantity->symbol != symbol) continue;
      steps_.push_back({Input{k, symbol->bank, symbol->offset + element.value_or(0), element ? 1 : quantity->size(),
                              inputs[k].scales}});
    }
    if (scope != Scope::everything && steps_.size() > before) affected_.insert(symbol);
    first = end;
  }
  select_checks(model, scope);
}

void Initialiser::select_checks(const Model& model, Scope scope) {
  for (const Sparsity& sparsity : model.pool->sparsities()) {
    if (scope == Scope::everything || affected_.contains(sparsity.table)) sparsities_.push_back(&sparsity);
  }
  for (const Requirement& requirement : model.requirements) {
    if (scope == Scope::everything || affects(requirement.condition)) requirements_.push_back(&requirement);
  }
}

bool Initialiser::run(const double* numbers, bool may_fail) {
  bool sound = true;
  for (const auto& [input, store, span, worked] : steps_) {
    if (worked && copy_worked(*worked, values_)) continue;
    if (!input)
      interpreted_ += store.loops && !is_whole_copy(store) ? static_cast<double>(store.target->symbol->size()) : 1;
    if (input) {
      for (double& number : std::span(data_of(input->bank, values_) + input->first, input->count))
        number = input->scales ? number * numbers[input->number] : numbers[input->number];
    } else if (const auto bad = store_values(store, span && sets_state(store), evaluator_, values_)) {
      if (may_fail) fail_for_value(store, span ? *span : Span{}, *bad);
      sound = false;
    }
  }
  for (const Sparsity* sparsity : sparsities_) refresh_sparsity(*sparsity, values_.parameters.data());
  evaluator_.use(values_.banks());
  for (const Requirement* requirement : requirements_) {
    if (holds_everywhere(requirement->condition, evaluator_)) continue;
    if (may_fail) fail(Code::bad_value, requirement->span, requirement->message);
    sound = false;
  }
  return sound;
}

const Values& Initialiser::operator()(const double* numbers) {
  run(numbers, true);
  return values_;
}

bool Initialiser::try_set(const double* numbers) { return run(numbers, false); }

bool Initialiser::affects(Expr e) const {
  return contains(e, [&](Expr part) { return affected_.contains(part->symbol); });
}

std::vector<Override> Initialiser::overrides(const double* numbers) const {
  std::vector<Override> all;
  all.reserve(refs_.size());
  for (const ParameterRef& ref : refs_) all.push_back({ref, numbers[all.size()]});
  return all;
}

}  // namespace epic::inline model
