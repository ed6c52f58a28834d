#pragma once

#include "compiler/sema/build.hpp"
#include "runtime/simulate/compiled_model.hpp"

namespace runs {

using Kind = epic::Method::Kind;
using Rows = std::vector<std::vector<double>>;

struct Compiled {
  Compiled(const std::string& text, const epic::Method& method)
      : model(epic::sema::build_model(epic::make_source("model.epi", text), {}, warnings)),
        code(model, method, model.columns, epic::background_context()) {}

  [[nodiscard]] std::unique_ptr<epic::simulate::Simulation> blank() const {
    return code.simulation(epic::background_context());
  }

  [[nodiscard]] std::unique_ptr<epic::simulate::Simulation> started(std::uint64_t run = 0) const {
    auto simulation = blank();
    simulation->start(epic::initial_values(model), run);
    return simulation;
  }

  // The columns on each day after `from`, up to and with `to`.
  Rows days(epic::simulate::Simulation& simulation, int from, int to) const {
    Rows rows;
    for (int day = from + 1; day <= to; ++day) {
      simulation.advance_to(day);
      code.read_columns(simulation.observe(day, 1), rows.emplace_back());
    }
    return rows;
  }

  epic::Diagnostics warnings;
  epic::Model model;
  epic::simulate::CompiledModel code;
};

}  // namespace runs
