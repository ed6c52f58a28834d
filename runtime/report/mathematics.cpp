#include "runtime/report/mathematics.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"

namespace epic::report {
namespace {

std::string typeset(const Model& model, const std::vector<results::Formula>& formulas, Notation notation) {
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

std::string typeset(const results::Matrices& shown, Notation notation, const std::string& introduction) {
  const PrintStyle style = style_for(*shown.model, notation);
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

std::string typeset_products(const results::Matrices& shown, Notation notation, const std::string& introduction) {
  std::string out = (notation == Notation::latex ? "% " : "# ") + introduction + "\n";
  for (const std::vector<results::Formula>& product : shown.products) out += typeset(*shown.model, product, notation);
  return out;
}

Json matrices_json(const results::Matrices& shown, const std::string& states_key,
                   const std::vector<std::string>& keys) {
  Json result = Json::object({{states_key, shown.states}});
  for (std::size_t k = 0; k < keys.size(); ++k) {
    Json rows = k < shown.matrices.size() ? Json::array() : Json();
    for (const Exprs& row : k < shown.matrices.size() ? shown.matrices[k].entries : std::vector<Exprs>{}) {
      Json cells = Json::array();
      for (Expr entry : row) cells.push(print(entry, style_for(*shown.model)));
      rows.push(cells);
    }
    result.set(keys[k], rows);
  }
  return result;
}

}  // namespace

std::string equations_text(const Model& model, const std::vector<results::Formula>& equations, Notation notation) {
  return typeset(model, equations, notation);
}

std::string jacobian_text(const results::Matrices& shown, Notation notation) {
  return shown.products.empty()
             ? typeset(shown, notation, "The Jacobian: each row's derivative, differentiated by each column.")
             : typeset_products(shown, notation,
                                "The Jacobian J, as its product with a vector v that has a part for each state.");
}

std::string next_generation_text(const results::Matrices& shown, Notation notation) {
  if (!shown.products.empty())
    return typeset_products(shown, notation,
                            "New infections F and transitions V, as their products with a vector v of the infected.");
  return typeset(shown, notation,
                 shown.matrices.size() > 2
                     ? "New infections F, transitions V and K = F V^-1, at the disease-free state."
                     : "New infections F and transitions V, at the disease-free state. F V^-1 has no short form.");
}

Json equations_json(const Model& model, const std::vector<results::Formula>& equations) {
  std::vector<std::pair<std::string, Json>> derivatives, definitions;
  for (const auto& [left, right, is_derivative] : equations) {
    (is_derivative ? derivatives : definitions)
        .emplace_back(print(left, style_for(model)), print(right, style_for(model)));
  }
  return Json::object({{"derivatives", Json::object(derivatives)}, {"definitions", Json::object(definitions)}});
}

Json jacobian_json(const results::Matrices& shown) { return matrices_json(shown, "states", {"jacobian"}); }

Json next_generation_json(const results::Matrices& shown) { return matrices_json(shown, "infected", {"F", "V", "K"}); }

}  // namespace epic::report
