#include "compiler/support/context.hpp"

#include <algorithm>

namespace epic::inline support {

void Context::spend(double operations) const {
  if (!budget || budget->allowed == 0) return;
  const double used = (budget->spent += operations) / budget->allowed;
  if (budget->is_binding && used > 1) throw OverBudget();
  // Without a limit, the share that is used says only that the work goes on.
  const double by_work = budget->is_binding ? used : budget->share_done > 0 ? 0 : used / (1 + used);
  report_progress(budget->activity, std::max(budget->share_done, by_work));
}

void Context::expect_rest(double share_done) const {
  // Before this share of the budget has gone, one costly item at the start could give a false alarm.
  constexpr double fair_sample = 0.1;
  if (!budget || budget->allowed == 0) return;
  budget->share_done = share_done;
  if (budget->is_binding && budget->spent > std::max(fair_sample, share_done) * budget->allowed) throw OverBudget();
}

void Context::run_in_order(std::size_t tasks, const WorkerFactory& make_worker, const Consumer& consume) const {
  const WorkerFactory make_stoppable = [&]() -> Worker {
    return [this, worker = make_worker()](std::size_t task) {
      check_stop();
      return worker(task);
    };
  };
  (executor ? executor : run_on_threads)(tasks, threads, make_stoppable, consume);
}

const Context& background_context() {
  static const Context context;
  return context;
}

}  // namespace epic::inline support
