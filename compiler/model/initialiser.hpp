// From parameters to the values that a run starts from: the model's assignments are carried out in order, some inputs
// are written between them, and the model's requirements are checked. `initial_values` does that once.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::inline model {

/// For many values of the same inputs, as in a sweep or a fit: it repeats only the steps that depend on them.
/// It keeps its latest result, so each thread takes a copy. The model and the context must outlive it.
class Initialiser {
 public:
  /// Each input replaces what the model assigns to it, and whatever is derived from it follows.
  Initialiser(const Model& model, std::vector<ParameterRef> inputs, const Context& context = background_context());
  /// For a caller that has rewritten the model's assignments. Each call writes `inputs`, which are single elements,
  /// into what began as `start`, and then carries out `steps`.
  Initialiser(const Model& model, Values start, const Exprs& inputs, const Stores& steps,
              const Context& context = background_context());

  /// `numbers` has one for each input. Fails if a value is not a number, or if a requirement does not hold.
  const Values& operator()(const double* numbers);
  /// The same, but it returns false instead of failing.
  [[nodiscard]] bool try_set(const double* numbers);

  /// The latest result.
  [[nodiscard]] const Values& values() const { return values_; }
  /// The value of an expression there, once this copy has been called. Parts that several expressions share are
  /// computed once.
  double evaluate(Expr e) { return evaluator_(e); }

  /// Whether `e` reads an input, or anything derived from one.
  [[nodiscard]] bool affects(Expr e) const;
  /// The same inputs for `initial_values`, if they were given as references.
  [[nodiscard]] std::vector<Override> overrides(const double* numbers) const;

 private:
  friend Values initial_values(const Model& model, const std::vector<Override>& overrides, const Context& context);
  Initialiser(Values start, const Context& context) : values_(std::move(start)), evaluator_(values_.banks(), context) {}

  /// Writes one of the inputs to consecutive elements of a bank.
  struct Input {
    std::size_t number;
    Bank bank;
    std::size_t first, count = 1;
    bool scales = false;
  };
  /// An input, or else an assignment, whose span is null if the caller wrote it.
  struct Step {
    std::optional<Input> input;
    Store store = {};
    const Span* span = nullptr;
    const WorkedTable* worked = nullptr;
  };
  enum class Scope { everything, what_inputs_affect };

  void plan(const Model& model, const std::vector<Override>& inputs, Scope scope);
  void select_checks(const Model& model, Scope scope);
  bool run(const double* numbers, bool may_fail);

  std::vector<ParameterRef> refs_;
  std::unordered_set<const Symbol*> affected_;
  std::vector<Step> steps_;
  std::vector<const Requirement*> requirements_;
  std::vector<const Sparsity*> sparsities_;
  /// How many values have been worked out, rather than copied.
  double interpreted_ = 0;
  Values values_;
  Evaluator evaluator_;
};

}  // namespace epic::inline model
