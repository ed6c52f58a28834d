#include "compiler/support/context.hpp"

namespace epic::inline support {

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
