// A model made ready for fitting: what is the same for every point of a search, and for every thread.
#pragma once

#include "runtime/inference/likelihood/observation_series.hpp"
#include "runtime/inference/likelihood/sensitivities.hpp"
#include "runtime/inference/likelihood/setup.hpp"

namespace epic::inference {

class Problem {
 public:
  /// `estimated` and `with_priors` are as for `find_unknowns`.
  Problem(const Model& written, Observed data, const std::vector<std::string>& estimated, bool with_priors,
          const Context& job);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  const Context& context;
  const Observed observed;
  /// It runs to the last datum, and has room for the derivatives of its parameters.
  Model model;
  const Unknowns unknowns;
  Tangents tangents;
  const Setup setup;
  const bool uses_priors;

  /// Null where derivatives come from differences between runs instead: in a model with memory, for an observation of
  /// `Rt`, and for a window that is itself estimated.
  std::unique_ptr<SensitivityCode> sensitivities;

  /// For each series, its two arguments and then the two derivatives in each direction.
  std::vector<Exprs> terms;

  /// An expression with its derivatives that are not zero.
  struct Sloped {
    Expr value;
    std::vector<std::pair<std::size_t, Expr>> slopes;
  };
  Sloped log_jacobian;
  /// For each unknown: itself, the two arguments of its prior if it has one, and its two bounds.
  std::vector<std::vector<Sloped>> prior_inputs;

  [[nodiscard]] std::size_t size() const { return unknowns.list.size(); }
  [[nodiscard]] Vector start() const;

 private:
  Sloped sloped(Expr e);
};

}  // namespace epic::inference
