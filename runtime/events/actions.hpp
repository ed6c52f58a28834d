// What events do, compiled. The same code moves the state of a run and, in a fit, the state with its sensitivities.
#pragma once

#include <span>

#include "compiler/codegen/kernel.hpp"
#include "compiler/model/values.hpp"

namespace epic::events {

/// What an event did to one element of the state, all its stages together.
struct Transfer {
  std::size_t position;
  double before, removed, added;
  /// Only with `Rounding`: where in the same compartment some of those removed went, and how many. They have been put
  /// in its first stage, for the caller to draw their true stages.
  std::vector<std::pair<std::size_t, double>> to_strata = {};
};

/// Rounds what is moved to, or put in, the element of the state at `target`.
using Rounding = std::function<double(std::size_t target, double amount)>;

/// Where forward sensitivities are kept. Direction `k` of the state's element `i` is at `(k + 1)*block_size + i`.
struct SensitivityLayout {
  std::size_t directions = 0, block_size = 0;
  std::function<Expr(std::size_t direction, Expr)> derivative = {};
  /// The array that holds the derivatives of a parameter.
  std::function<const Symbol*(std::size_t direction, const Symbol*)> parameter_array = {};
};

class EventActions {
 public:
  explicit EventActions(const Model& model, const SensitivityLayout& layout = {});

  /// What to compile, so that it can share an LLVM module with other kernels. Pass the result to `link`.
  [[nodiscard]] std::vector<codegen::KernelSource> sources() const;
  void link(std::span<const codegen::Kernel> kernels);

  /// Carries out an event for some of its instances, which number the combinations of its indices. Every action reads
  /// the values from before the event.
  std::vector<Transfer> apply(std::size_t event, std::span<const std::size_t> instances, Values& values,
                              const Rounding& rounding = {}) const;

 private:
  /// Where an action's results start. Each has `per_instance` numbers for each instance.
  struct ActionLayout {
    std::size_t per_instance, targets, sources, amounts;
    std::vector<std::size_t> derivatives = {}, parameter_arrays = {};
  };
  struct EventCode {
    codegen::KernelSource source;
    std::vector<ActionLayout> actions = {};
    std::optional<codegen::Kernel> kernel = {};
  };

  const Model& model_;
  std::size_t directions_, block_size_;
  std::vector<EventCode> events_;
};

}  // namespace epic::events
