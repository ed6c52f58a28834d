#include "runtime/analysis/run_rows.hpp"

#include "runtime/solve/path.hpp"

namespace epic {

RunRows::RunRows(const Model& model, const std::vector<Column>& columns, const Method& method,
                 const Tolerances& tolerances)
    : timeline_(model.timeline),
      times_(timeline_),
      tolerances_(tolerances),
      path_(method.kind == Method::Kind::cvode ? nullptr : std::make_unique<Path>(model, method)),
      readout_(model, columns) {}

RunRows::~RunRows() = default;

void RunRows::operator()(const Values& start, std::uint64_t run, const Emit& emit,
                         const std::function<void(double t)>& reached) {
  const auto read = [&](Values& values) {
    emit(values.time, readout_(values));
    if (reached && path_) reached(values.time);
  };
  std::optional<Run> solution;
  const auto keep_warnings = [&] {
    warnings = path_ ? path_->warnings() : solution ? solution->warnings() : Diagnostics{};
  };
  try {
    if (path_) {
      path_->start(start, run);
      for_each_row(*path_, times_, read);
    } else {
      solution.emplace(readout_.dynamics, start, timeline_.end, tolerances_);
      for_each_row(*solution, times_, read, [&] {
        if (reached) reached(solution->to());
      });
    }
  } catch (const Failure&) {
    keep_warnings();
    throw;
  }
  keep_warnings();
}

}  // namespace epic
