// An interpreter for expressions, for work done once, such as initial values and checks. Solvers run compiled code.
#pragma once

#include <functional>
#include <optional>

#include "compiler/support/context.hpp"
#include "compiler/symbolic/interval.hpp"

namespace epic::inline symbolic {

/// Where each bank's numbers are.
struct Banks {
  std::array<double*, bank_count> data{};

  double*& operator[](Bank bank) { return data[static_cast<std::size_t>(bank)]; }
  double* operator[](Bank bank) const { return data[static_cast<std::size_t>(bank)]; }
};

/// The banks that an expression of a model reads. Nothing writes through them.
Banks reading(const double& time, const double* state, const double* parameters);

/// It caches the value of each node, so every thread needs its own.
template <class Number>
class BasicEvaluator {
 public:
  /// Long loops over indices check `context` for a stop.
  explicit BasicEvaluator(Banks banks = {}, const Context& context = background_context())
      : banks_(banks), context_(&context) {}

  /// Values are remembered until an index they vary with changes, or this is called.
  void forget() { forgotten_ = ++clock_; }
  void use(Banks banks) {
    banks_ = banks;
    forget();
  }

  Number operator()(Expr e);

  void set(const Index* index, std::int64_t value);
  [[nodiscard]] std::int64_t value_of(const Index* index) const { return index_values_[index->id]; }
  /// Calls `body` for each combination of the indices, the last varying fastest.
  void for_each(const std::vector<const Index*>& indices, const std::function<void()>& body, std::size_t from = 0);
  void for_each(const Pool& pool, Shape shape, const std::function<void()>& body) {
    for_each(pool.indices(shape), body);
  }

  /// The position of an element in its bank, unless it lies outside its array.
  std::optional<std::size_t> position(Expr element);

  /// If set, it is asked for the value of each element first. The banks are read where it returns nothing.
  std::function<std::optional<Number>(Expr element)> override_element;

 private:
  Number compute(Expr e);

  struct Memo {
    Number value{};
    /// The reading of `clock_`, which counts changes of the inputs, when it was computed.
    std::uint64_t time = 0;
  };
  Banks banks_;
  const Context* context_;
  std::vector<Memo> memos_;
  std::uint64_t clock_ = 1, forgotten_ = 1, iterations_ = 0;
  std::array<std::int64_t, most_indices> index_values_{};
  std::array<std::uint64_t, most_indices> index_changed_{};
};

using Evaluator = BasicEvaluator<double>;
using IntervalEvaluator = BasicEvaluator<Interval>;

/// Adds the stores to `result`: what a compiled kernel does, slowly.
void evaluate(const Stores& stores, Banks banks, double* result);

}  // namespace epic::inline symbolic
