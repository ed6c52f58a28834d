#include "runtime/ensemble/run_rows.hpp"

#include "runtime/simulate/stochastic_simulation.hpp"
#include "runtime/stochastic/ssa_lanes.hpp"

namespace epic {

RunRows::RunRows(const Model& model, const std::vector<Column>& columns, const Method& method,
                 const Tolerances& tolerances)
    : timeline_(model.timeline),
      times_(timeline_),
      tolerances_(tolerances),
      path_(method.kind == Method::Kind::cvode ? nullptr : std::make_unique<StochasticSimulation>(model, method)),
      readout_(model, columns) {}

RunRows::~RunRows() = default;

void RunRows::operator()(const Values& start, std::uint64_t run, const Emit& emit,
                         const std::function<void(double t)>& reached) {
  const auto read = [&](Values& values) {
    emit(values.time, readout_(values));
    if (reached && path_) reached(values.time);
  };
  std::optional<OdeSimulation> solution;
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

std::vector<bool> RunRows::try_together(const Values& start, std::uint64_t first, std::size_t runs,
                                        std::span<double> cells) {
  constexpr std::size_t fewest_worth_it = 8;
  warnings.clear();
  if (!path_ || runs < fewest_worth_it) return std::vector<bool>(runs);
  path_->start(start, first);
  const auto is_own = [](double window) { return window > 0; };
  if (!suits_lanes(path_->state()) || std::ranges::any_of(path_->count_windows(), is_own))
    return std::vector<bool>(runs);
  if (!lanes_) lanes_ = std::make_unique<SsaLanes>(path_->state());
  warnings = path_->warnings();
  return lanes_->run(first, runs, times_, [&](std::size_t run, std::size_t row, Values& values) {
    const std::vector<double>& read = readout_(values);
    std::ranges::copy(read, cells.data() + (run * times_.size() + row) * read.size());
  });
}

}  // namespace epic
