#include "runtime/analysis/part_budget.hpp"

#include <fmt/core.h>

#include "compiler/support/option_names.hpp"

namespace epic::analysis {

bool within_budget(const Context& context, std::string_view activity, const std::function<void()>& work) {
  context.report_progress(activity, 0);
  if (!context.budget) return work(), true;
  WorkBudget& budget = *context.budget;
  budget = {budget.a_part, budget.is_binding, activity, budget.a_part};
  bool is_done = true;
  try {
    work();
  } catch (const OverBudget&) {
    is_done = false;
  }
  budget.allowed = 0;
  return is_done;
}

std::string reason_for_skipping(std::string_view task) {
  return fmt::format("{} would take long in a model this large; {} does it all the same", task, option("thorough"));
}

}  // namespace epic::analysis
