// Writes a model's arrays and expressions out, element by element.
#pragma once

#include <map>

#include "compiler/model/values.hpp"
#include "compiler/sbml/flat_model.hpp"
#include "compiler/sbml/identifiers.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sbml {

class Flattener {
 public:
  Flattener(const Model& source, Diagnostics& caveats, const Context& job);

  const Model& model;
  Pool& pool;
  Diagnostics& warnings;
  const Context& context;
  FlatModel flat;
  Identifiers ids;
  /// How many of the model's flows bear each name.
  std::unordered_map<std::string, std::size_t> flows_named;
  /// The statement at hand, for messages.
  Span place;

  /// Calls `body` for each combination of the indices. Calls may be nested.
  void for_each(const std::vector<const Index*>& indices, const std::function<void()>& body);
  void for_each(Shape loops, const std::function<void()>& body) { for_each(pool.indices(loops), body); }
  /// The next three functions evaluate at the combination of indices that `for_each` has reached.
  Expr operator()(Expr e) { return written_out_(substitute(e, current_)); }
  [[nodiscard]] std::string levels() const;
  /// Null outside the array. `stage` counts on from the element's own.
  Scalar* scalar(Expr element, std::size_t stage = 0);

  Scalar& add_scalar(const std::string& name, Bank bank = Bank::state);
  /// The scalar that a flattened expression is, if it is one.
  Scalar* owner(Expr flattened);
  /// Adds the assignment rules of the scalars that stand for delayed signals.
  void define_signals();

 private:
  void declare(const Quantity& quantity);
  Expr write_out(Expr e);
  Expr write_out_element(Expr e);
  Expr write_out_named(Expr e);
  Expr write_out_memory(const Memory& memory, Expr e);
  Expr write_out_series(const Series& series, std::size_t position);

  Values values_;
  Evaluator evaluator_{values_.banks()};
  IndexValues current_;
  Rewriter written_out_{[this](Expr e, Rewriter& /*rewrite*/) { return write_out(e); }};
  std::map<std::pair<Bank, std::size_t>, Scalar*> by_position_;
  std::unordered_map<Expr, Scalar*> by_self_;
  /// The indices of each named expression, which give its subscripts their names.
  std::map<std::pair<std::string, std::size_t>, const Index*> axes_;
  const Symbol* delay_ = nullptr;
  std::vector<std::pair<Scalar*, Expr>> signals_;
};

// flat_events.cpp
void add_flat_events(Flattener& flattened);
/// Events that do nothing, at the times when rates switch: other simulators would step over a short pulse.
void add_stops(Flattener& flattened);

}  // namespace epic::sbml
