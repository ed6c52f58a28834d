#pragma once

#include <string_view>

#include "compiler/symbolic/expr.hpp"

namespace epic::sbml {

struct MathmlName {
  std::string_view name;
  Function function;
};

/// The functions of one argument that both languages have.
inline constexpr MathmlName mathml_functions[] = {
    {"exp", Function::exp},      {"ln", Function::log},      {"abs", Function::abs},       {"floor", Function::floor},
    {"ceiling", Function::ceil}, {"sin", Function::sin},     {"cos", Function::cos},       {"tan", Function::tan},
    {"sinh", Function::sinh},    {"cosh", Function::cosh},   {"tanh", Function::tanh},     {"arcsin", Function::asin},
    {"arccos", Function::acos},  {"arctan", Function::atan}, {"arcsinh", Function::asinh}, {"arccosh", Function::acosh},
    {"arctanh", Function::atanh}};

}  // namespace epic::sbml
