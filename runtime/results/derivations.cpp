#include "runtime/results/derivations.hpp"

#include <set>

#include "compiler/epidemic/formula.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/symbolic/gather.hpp"
#include "compiler/symbolic/unroll.hpp"
#include "compiler/symbolic/vanishing.hpp"
#include "runtime/analysis/reproduction.hpp"
#include "runtime/results/plain_conditions.hpp"

namespace epic::results {
namespace {

constexpr std::size_t most_written_out = 400, most_stages_written_out = 8;
constexpr double longest_entry_shown = 60;

Expr variable(Pool& pool, const std::string& name) { return element(pool, pool.add_symbol({name, Bank::state})); }

/// In the parameters, the states and `N` alone, so that it can be evaluated elsewhere; each stage gets a name.
Rewriter self_contained(const Model& model) {
  const bool own_total = std::ranges::any_of(model.definitions, is_population);
  return Rewriter([&model, own_total](Expr e, Rewriter& rewrite) -> Expr {
    const Quantity* state = model.quantity(e->symbol);
    if (state && state->stage) return variable(*model.pool, state_name(model, *Evaluator().position(e), true));
    if (e->op != Op::named) return nullptr;
    return (is_population(e) && e->args.size() == 1 && !own_total) || e->name->starts_with("series")
               ? e
               : rewrite(e->args[0]);
  });
}

Matrices written_jacobian(const Model& model, const Context& context) {
  if (model.state_size > most_written_out) {
    fail(Code::limit, {},
         fmt::format("the model has {} states, past the limit of {} for writing a Jacobian out", model.state_size,
                     most_written_out),
         fmt::format("without {}, it is shown as its product with a vector", option("json")));
  }
  const Exprs slopes =
      unrolled(*model.pool, right_hand_side(model), model.state_size, initial_values(model).banks(), context);
  Matrices result{&model, {}, {{"J", epidemic::ExprMatrix(model.state_size)}}};
  Rewriter plain = self_contained(model);
  for (std::size_t j = 0; j < model.state_size; ++j) {
    result.states.push_back(state_name(model, j, true));
    const Expr by = element_number(*model.pool, state_at(model, j).symbol, j);
    Rewriter derivative = differentiator([&](Expr e) { return e == by ? e->pool->number(1) : nullptr; });
    for (std::size_t i = 0; i < model.state_size; ++i)
      result.matrices[0].entries[i].push_back(plain(derivative(slopes[i])));
  }
  return result;
}

Matrices written_next_generation(const Model& original, analysis::Transmission& transmission, const Context& context) {
  const Model& model = transmission.graph.model;
  const Values start = analysis::Freezer(original, {}, context).start();
  const analysis::Reproduction numbers = analysis::reproduction_numbers(transmission, start, start);
  const epidemic::WrittenMatrices written =
      epidemic::write_out(transmission.graph, transmission.roles, numbers.initial);
  const epidemic::ClosedForms forms(transmission.graph, transmission.roles, numbers.disease_free.values);
  const epidemic::SymbolicState state = forms.disease_free(false);
  Matrices result{&model,
                  {},
                  {{"F", written.infections}, {"V", written.transitions}},
                  analysis::reproduction_formulas(transmission, numbers).r0};
  for (const std::size_t position : written.positions) result.states.push_back(state_name(model, position, true));
  for (Matrices::Named& matrix : result.matrices) {
    for (Exprs& row : matrix.entries)
      std::ranges::transform(row, row.begin(), [&](Expr e) { return forms.at(state, e); });
  }
  const epidemic::ExprMatrix product = epidemic::next_generation(written, forms, state, true);
  const auto is_short = [](const Exprs& row) {
    return std::ranges::all_of(row, [](Expr entry) { return printed_size(entry) <= longest_entry_shown; });
  };
  if (!product.empty() && std::ranges::all_of(product, is_short)) result.matrices.push_back({"K", product});
  return result;
}

/// A matrix too large to write out, as what it does to a vector.
std::vector<Formula> as_product(const Model& model, const Stores& stores, const std::string& name) {
  Pool& pool = *model.pool;
  std::unordered_map<const Symbol*, const Symbol*> renamed;
  Rewriter readable_directions([&](Expr e, Rewriter&) -> Expr {
    if (!e->symbol || e->symbol->bank != Bank::direction) return nullptr;
    const auto [entry, fresh] = renamed.try_emplace(e->symbol);
    if (fresh)
      entry->second = pool.add_symbol({"v_" + e->symbol->name, Bank::direction, e->symbol->offset, e->symbol->axes});
    return element(pool, entry->second, e->args);
  });
  std::vector<Formula> formulas;
  for (const auto& state : model.states) {
    const Expr place = every_element(pool, *state), value = gathered(stores, in_bank(place, Bank::result));
    if (!value->is(0))
      formulas.push_back(
          {named(name + "v_" + state->name, place, place->args), with_plain_conditions(readable_directions(value))});
  }
  return formulas;
}

/// What the names of a memory stand for: a convolution's kernel, or the arrivals in a fixed stay.
std::optional<Formula> definition_in(const Model& model, const Memory& memory) {
  const std::string& text = memory.place->symbol->name;
  if (memory.kind == Memory::Kind::convolution && !memory.window) {
    const std::size_t start = text.find_first_not_of(' ', text.rfind(',') + 1);
    const std::string kernel = text.substr(start, text.rfind(')') - start);
    return Formula{variable(*model.pool, kernel + "(" + model.age->symbol->name + ")"), memory.argument};
  }
  if (memory.kind != Memory::Kind::arrivals) return std::nullopt;
  const std::size_t start = text.find('(') + 1;
  return Formula{named(text.substr(start, text.find(',') - start), memory.place, memory.place->args),
                 with_plain_conditions(memory.signal)};
}

}  // namespace

std::vector<Formula> equations_of(const Model& model) {
  std::unordered_map<const Symbol*, Stores> stores;
  for (const Store& store : right_hand_side(model)) stores[store.target->symbol].push_back(store);
  std::vector<Formula> formulas;
  Exprs sides;
  for (const auto& state : model.states) {
    const Expr place = every_element(*model.pool, *state), target = in_bank(place, Bank::result);
    const Expr slope = gathered(stores[target->symbol], target);
    sides.push_back(slope);
    if (!state->stage || state->stages() > most_stages_written_out) {
      formulas.push_back({place, with_plain_conditions(slope), true});
      continue;
    }
    for (std::size_t stage = 1; stage <= state->stages(); ++stage) {
      const IndexValues at{{state->stage, model.pool->number(static_cast<double>(stage))}};
      formulas.push_back({substitute(place, at), with_plain_conditions(substitute(slope, at)), true});
    }
  }
  for (const Memory& memory : model.memories) {
    const auto is_read = [&](Expr side) { return reads(side, memory.place->symbol); };
    if (std::ranges::none_of(sides, is_read)) continue;
    sides.push_back(memory.signal);
    const auto definition = definition_in(model, memory);
    const auto says_it = [&](const Formula& known) { return print(known.left) == print(definition->left); };
    if (definition && std::ranges::none_of(formulas, says_it)) formulas.push_back(*definition);
  }
  std::set<std::pair<std::string, std::size_t>> defined;
  visit(sides, [&](Expr e) {
    // A timed subscript, and the sum that picks a state by one, print as they were written.
    if (e->op != Op::named || is_timed_subscript(e) || (has_moving_subscript(e) && e->has(trait::state))) return true;
    if (e->name->starts_with("series") || !defined.emplace(*e->name, e->args.size()).second) return false;
    const auto declared = std::ranges::find(model.definitions, e->name, &Node::name);
    const Expr general = declared == model.definitions.end() ? e : *declared;
    formulas.push_back({general, with_plain_conditions(general->args[0])});
    return true;
  });
  return formulas;
}

Matrices jacobian_of(const Model& model, MatrixLayout layout, const Context& context) {
  constexpr std::size_t most_readable_states = 30;
  if (layout == MatrixLayout::entries || model.state_size <= most_readable_states || model.dimensions.empty())
    return written_jacobian(model, context);
  return {.model = &model,
          .products = {as_product(model, differentiate(right_hand_side(model), along_direction), "J")}};
}

Matrices next_generation_of(const Model& model, analysis::Transmission& transmission, MatrixLayout layout,
                            const Context& context) {
  constexpr std::size_t most_readable_infected = 8;
  transmission.next_generation();
  const Model& canonical = transmission.graph.model;
  const bool is_readable =
      model.dimensions.empty() || epidemic::positions_of(transmission.roles.infected).size() <= most_readable_infected;
  if (epidemic::can_write_out(canonical, transmission.roles) && (layout == MatrixLayout::entries || is_readable))
    return written_next_generation(model, transmission, context);
  if (layout == MatrixLayout::entries) {
    fail(Code::limit, {}, "the model is past the limit of 120 states, or 60 infected, for writing F and V out",
         fmt::format("without {}, they are shown as products with a vector", option("json")));
  }
  const epidemic::Linearisation parts = epidemic::linearise(transmission.graph, transmission.roles);
  return {.model = &canonical,
          .products = {as_product(canonical, parts.infections, "F"), as_product(canonical, parts.transitions, "V")}};
}

}  // namespace epic::results
