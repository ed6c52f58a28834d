// A model's mathematics, as text, LaTeX or JSON.
#pragma once

#include "compiler/symbolic/print.hpp"
#include "runtime/report/json.hpp"
#include "runtime/results/derivations.hpp"

namespace epic::report {

std::string equations_text(const Model& model, const std::vector<results::Formula>& equations, Notation notation);
std::string jacobian_text(const results::Matrices& shown, Notation notation);
std::string next_generation_text(const results::Matrices& shown, Notation notation);

Json equations_json(const Model& model, const std::vector<results::Formula>& equations);
/// These need the entries.
Json jacobian_json(const results::Matrices& shown);
Json next_generation_json(const results::Matrices& shown);

}  // namespace epic::report
