#include "runtime/report/mathematics.hpp"

#include <set>

#include "compiler/epidemic/formula.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/gather.hpp"
#include "compiler/symbolic/unroll.hpp"
#include "compiler/symbolic/vanishing.hpp"
#include "runtime/analysis/reproduction.hpp"
#include "runtime/report/plain_conditions.hpp"

namespace epic {
namespace {

constexpr std::size_t most_written_out = 400, most_stages_written_out = 8;
constexpr double longest_entry_shown = 60;

struct NamedMatrix {
  std::string name;
  ExprMatrix entries;
};

struct Matrices {
  std::vector<std::string> states;
  std::vector<NamedMatrix> matrices;
  Expr r0 = nullptr;
};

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

Matrices jacobian_of(const Model& model) {
  if (model.state_size > most_written_out) {
    fail(Code::limit, {},
         fmt::format("the model has {} states, past the limit of {} for writing a Jacobian out", model.state_size,
                     most_written_out),
         "without --json, it is shown as its product with a vector");
  }
  const Exprs slopes = unrolled(*model.pool, right_hand_side(model), model.state_size, initial_values(model).banks());
  Matrices result{{}, {{"J", ExprMatrix(model.state_size)}}};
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

Matrices next_generation_of(const Model& original, Transmission& transmission) {
  const Model& model = transmission.laplace.model;
  const Values start = Freezer(original, {}).start();
  const Reproduction numbers = reproduction_numbers(transmission, start, start);
  const WrittenMatrices written = write_out(model, transmission.roles, numbers.initial);
  const ClosedForms forms(transmission.laplace, transmission.roles, numbers.disease_free.values);
  const SymbolicState state = forms.disease_free(false);
  Matrices result{
      {}, {{"F", written.infections}, {"V", written.transitions}}, reproduction_formulas(transmission, numbers).r0};
  for (const std::size_t position : written.positions) result.states.push_back(state_name(model, position, true));
  for (NamedMatrix& matrix : result.matrices) {
    for (Exprs& row : matrix.entries)
      std::ranges::transform(row, row.begin(), [&](Expr e) { return forms.at(state, e); });
  }
  const ExprMatrix product = next_generation(written, forms, state, true);
  const auto is_short = [](const Exprs& row) {
    return std::ranges::all_of(row, [](Expr entry) { return printed_size(entry) <= longest_entry_shown; });
  };
  if (!product.empty() && std::ranges::all_of(product, is_short)) result.matrices.push_back({"K", product});
  return result;
}

std::string typeset(const Model& model, const std::vector<Formula>& formulas, Notation notation) {
  const PrintStyle style = style_for(model, notation);
  std::vector<std::string> lines;
  for (const auto& [left, right, is_derivative] : formulas) {
    const std::string name = print(left, style), value = print(right, style);
    if (notation == Notation::latex) {
      lines.push_back(fmt::format("  {} &= {}", is_derivative ? "\\frac{d" + name + "}{dt}" : name, value));
    } else {
      lines.push_back(fmt::format("{}{} = {}", name, is_derivative ? "'" : "", value));
    }
  }
  return notation == Notation::latex ? "\\begin{align*}\n" + join(lines, " \\\\\n") + "\n\\end{align*}\n"
                                     : join(lines, "\n") + "\n";
}

std::string typeset(const Model& model, const Matrices& shown, Notation notation, const std::string& introduction) {
  const PrintStyle style = style_for(model, notation);
  const bool latex = notation == Notation::latex;
  std::string out = fmt::format("{0} {1}\n{0} Rows and columns: {2}\n", latex ? "%" : "#", introduction,
                                printable(join(shown.states, ", ")));
  // amsmath's matrices stop at ten columns unless told otherwise.
  if (latex && shown.states.size() > 10)
    out += fmt::format("\\setcounter{{MaxMatrixCols}}{{{}}}\n", shown.states.size());
  for (const auto& [name, entries] : shown.matrices) {
    std::vector<std::string> lines;
    for (std::size_t i = 0; i < entries.size(); ++i) {
      std::vector<std::string> cells;
      for (std::size_t j = 0; j < entries.size(); ++j) {
        cells.push_back(print(entries[i][j], style));
        if (!latex && !entries[i][j]->is(0))
          lines.push_back(fmt::format("{}[{}, {}] = {}", name, shown.states[i], shown.states[j], cells.back()));
      }
      if (latex) lines.push_back("  " + join(cells, " & "));
    }
    if (lines.empty()) lines.push_back(name + " = 0");
    out += latex ? fmt::format("\\[ {} = \\begin{{pmatrix}}\n{}\n\\end{{pmatrix}} \\]\n", name, join(lines, " \\\\\n"))
                 : "\n" + join(lines, "\n") + "\n";
  }
  if (shown.r0)
    out += latex ? "\\[ R_0 = " + print(shown.r0, style) + " \\]\n" : "\nR0 = " + print(shown.r0, style) + "\n";
  return out;
}

/// A matrix too large to write out, as what it does to a vector.
std::vector<Formula> as_product(const Model& model, const Stores& stores, const std::string& name) {
  Pool& pool = *model.pool;
  std::unordered_map<const Symbol*, const Symbol*> renamed;
  Rewriter readable_directions([&](Expr e, Rewriter&) -> Expr {
    if (!e->symbol || e->symbol->bank != Bank::direction) return nullptr;
    const auto [entry, fresh] = renamed.try_emplace(e->symbol);
    if (fresh) entry->second = pool.add_symbol({"v_" + e->symbol->name, Bank::direction, 0, e->symbol->axes});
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

std::string comment(Notation notation, const std::string& text) {
  return (notation == Notation::latex ? "% " : "# ") + text + "\n";
}

/// What the names of a memory stand for: a convolution's kernel, or the arrivals in a fixed stay.
std::optional<Formula> definition_in(const Model& model, const Memory& memory) {
  const std::string& text = memory.place->symbol->name;
  if (memory.kind == Memory::Kind::convolution) {
    const std::size_t start = text.find_first_not_of(' ', text.rfind(',') + 1);
    const std::string kernel = text.substr(start, text.rfind(')') - start);
    return Formula{variable(*model.pool, kernel + "(" + model.age->symbol->name + ")"), memory.argument};
  }
  if (memory.kind != Memory::Kind::arrivals) return std::nullopt;
  const std::size_t start = text.find('(') + 1;
  return Formula{named(text.substr(start, text.find(',') - start), memory.place, memory.place->args),
                 with_plain_conditions(memory.signal)};
}

Json matrices_json(const Model& model, const Matrices& shown, const std::string& states_key,
                   const std::vector<std::string>& keys) {
  Json result = Json::object({{states_key, shown.states}});
  for (std::size_t k = 0; k < keys.size(); ++k) {
    Json rows = k < shown.matrices.size() ? Json::array() : Json();
    for (const Exprs& row : k < shown.matrices.size() ? shown.matrices[k].entries : ExprMatrix{}) {
      Json cells = Json::array();
      for (Expr entry : row) cells.push(print(entry, style_for(model)));
      rows.push(cells);
    }
    result.set(keys[k], rows);
  }
  return result;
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
    if (e->op != Op::named) return true;
    if (e->name->starts_with("series") || !defined.emplace(*e->name, e->args.size()).second) return false;
    const auto declared = std::ranges::find(model.definitions, e->name, &Node::name);
    const Expr general = declared == model.definitions.end() ? e : *declared;
    formulas.push_back({general, with_plain_conditions(general->args[0])});
    return true;
  });
  return formulas;
}

std::string show_equations(const Model& model, Notation notation) {
  return typeset(model, equations_of(model), notation);
}

std::string show_jacobian(const Model& model, Notation notation) {
  if (model.state_size > 30 && !model.dimensions.empty()) {
    return comment(notation, "The Jacobian J, as its product with a vector v that has a part for each state.") +
           typeset(model, as_product(model, differentiate(right_hand_side(model), along_direction), "J"), notation);
  }
  return typeset(model, jacobian_of(model), notation,
                 "The Jacobian: each row's derivative, differentiated by each column.");
}

std::string show_next_generation(const Model& model, Notation notation) {
  Transmission transmission(model);
  transmission.next_generation();
  const Model& laplace = transmission.laplace.model;
  if (!can_write_out(laplace, transmission.roles) ||
      (!model.dimensions.empty() && positions_of(transmission.roles.infected).size() > 8)) {
    const Linearisation parts = linearise(laplace, transmission.roles);
    return comment(notation, "New infections F and transitions V, as their products with a vector v of the infected.") +
           typeset(laplace, as_product(laplace, parts.infections, "F"), notation) +
           typeset(laplace, as_product(laplace, parts.transitions, "V"), notation);
  }
  const Matrices shown = next_generation_of(model, transmission);
  return typeset(laplace, shown, notation,
                 shown.matrices.size() > 2
                     ? "New infections F, transitions V and K = F V^-1, at the disease-free state."
                     : "New infections F and transitions V, at the disease-free state. F V^-1 has no short form.");
}

Json equations_json(const Model& model) {
  std::vector<std::pair<std::string, Json>> derivatives, definitions;
  for (const auto& [left, right, is_derivative] : equations_of(model)) {
    (is_derivative ? derivatives : definitions)
        .emplace_back(print(left, style_for(model)), print(right, style_for(model)));
  }
  return Json::object({{"derivatives", Json::object(derivatives)}, {"definitions", Json::object(definitions)}});
}

Json jacobian_json(const Model& model) { return matrices_json(model, jacobian_of(model), "states", {"jacobian"}); }

Json next_generation_json(const Model& model) {
  Transmission transmission(model);
  transmission.next_generation();
  if (!can_write_out(transmission.laplace.model, transmission.roles)) {
    fail(Code::limit, {}, "the model is past the limit of 120 states, or 60 infected, for writing F and V out",
         "without --json, they are shown as products with a vector");
  }
  return matrices_json(transmission.laplace.model, next_generation_of(model, transmission), "infected",
                       {"F", "V", "K"});
}

}  // namespace epic
