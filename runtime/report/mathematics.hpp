// A model's mathematics, as text or LaTeX: its equations, its Jacobian and its next-generation matrix.
#pragma once

#include "compiler/model/model.hpp"
#include "compiler/symbolic/print.hpp"
#include "runtime/report/json.hpp"

namespace epic {

/// One line of mathematics: `left = right`, or `left' = right` for a derivative.
struct Formula {
  Expr left, right;
  bool is_derivative = false;
};

/// The differential equations, followed by the names that they use.
std::vector<Formula> equations_of(const Model& model);

std::string show_equations(const Model& model, Notation notation);
std::string show_jacobian(const Model& model, Notation notation);
std::string show_next_generation(const Model& model, Notation notation);

Json equations_json(const Model& model);
Json jacobian_json(const Model& model);
Json next_generation_json(const Model& model);

}  // namespace epic
