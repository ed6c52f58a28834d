#include "runtime/inference/tasks.hpp"

#include <cstring>

namespace epic::inference {

std::vector<Vector> run_tasks(Objective& objective, std::size_t count, bool in_parallel,
                              const std::function<Vector(Objective&, std::size_t task)>& task) {
  std::vector<Vector> results;
  bool first = true;
  const auto make_worker = [&]() -> Worker {
    std::shared_ptr<Objective> own;
    if (!std::exchange(first, false)) own = std::make_shared<Objective>(objective.problem, objective.tolerance);
    return [&, own](std::size_t number) {
      const Vector result = task(own ? *own : objective, number);
      return std::string(reinterpret_cast<const char*>(result.data()), result.size() * sizeof(double));
    };
  };
  Context context = objective.problem.context;
  // A differencing predictor compiles the model for itself, which each further thread would repeat.
  if (!in_parallel || !objective.problem.sensitivities) context.threads = 1;
  context.run_in_order(count, make_worker, [&](const std::string& bytes) {
    std::memcpy(results.emplace_back(bytes.size() / sizeof(double)).data(), bytes.data(), bytes.size());
  });
  return results;
}

}  // namespace epic::inference
