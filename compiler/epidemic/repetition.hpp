// Whether a model's rules repeat once its passing changes are over, and with what period. That depends on its values:
// a wave of amplitude zero, or a pulse that moves nobody, is no forcing.
#pragma once

#include "compiler/epidemic/coincidences.hpp"
#include "compiler/passes/clocks.hpp"

namespace epic::epidemic {

struct Schedule {
  /// Whether a wave or an event comes back for ever.
  bool recurs = false;
  /// Why the rules neither repeat nor become constant, if they do not.
  std::string irregularity;
  /// If it recurs and is regular: the common period, and the shortest of those that go into it.
  double period = 0, shortest = 0;
  /// When the passing changes are over, and every repeating event has begun.
  double onset = 0;
  /// For `passes::Clocks`: a time at which ramps have reached their limits.
  double late = 0;
};

/// For one thread at a time. The model must outlive it.
class Repetition {
 public:
  explicit Repetition(const Model& model, const Context& context = background_context());

  /// Whether it has a wave or an `every`, whatever the values.
  [[nodiscard]] bool may_recur() const;

  /// Events may still change the parameters of `values`, and any change is allowed for. With `is_past_onset`, only
  /// those that can come back are.
  Schedule operator()(const Values& values, bool is_past_onset = false);

 private:
  /// A rate, a trigger or the amount of an action, on the split clocks.
  struct Rule {
    Expr value;
    Span span;
    /// Null for a rate.
    const Event* event = nullptr;
    /// Whether it reads the time other than in waves and thresholds.
    bool is_ramp = false;
  };
  class Reading;

  [[nodiscard]] bool matters(Expr place) const;

  const Model& model_;
  const Context& context_;
  /// It lies just past the model's own parameters.
  Expr late_;
  passes::Clocks clocks_;
  std::vector<Rule> rules_;
  std::unordered_set<const Symbol*> read_;
  /// A cache: whether the time cancels out of a node, for the last set of equal or zero parameters.
  Coincidences known_;
  std::unordered_map<Expr, bool> cancels_;
};

/// The arrays that a rate or an event reads. The others only keep a record.
std::unordered_set<const Symbol*> arrays_read(const Model& model);

}  // namespace epic::epidemic
