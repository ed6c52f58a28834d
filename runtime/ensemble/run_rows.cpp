#include "runtime/ensemble/run_rows.hpp"

#include "runtime/simulate/stochastic_simulation.hpp"
#include "runtime/stochastic/ssa_lanes.hpp"

namespace epic::ensemble {

RunRows::RunRows(std::shared_ptr<const simulate::CompiledModel> compiled, const Tolerances& tolerances,
                 const Context& context)
    : context_(context),
      readout_(std::move(compiled), context),
      times_(readout_.compiled->model.timeline),
      simulation_(readout_.compiled->simulation(context, tolerances)) {}

RunRows::~RunRows() = default;

void RunRows::operator()(const Values& start, std::uint64_t run, const Emit& emit,
                         const std::function<void(double t)>& reached) {
  // A solver may take many steps between two rows. Watching a jump process's every event would slow it.
  const bool watches_steps = reached && readout_.compiled->method.kind == Method::Kind::cvode;
  const simulate::Simulation::Observer watch = [&](double, double to) { reached(to); };
  const auto read = [&](const Values& values) {
    emit(values.time, readout_(values));
    if (reached) reached(values.time);
  };
  try {
    simulation_->start(start, run);
    simulate::for_each_row(*simulation_, times_, read, watches_steps ? watch : nullptr);
  } catch (const Failure&) {
    warnings = simulation_->warnings();
    throw;
  }
  warnings = simulation_->warnings();
  std::ranges::move(readout_.take_warnings(), std::back_inserter(warnings));
}

std::vector<bool> RunRows::try_together(const Values& start, std::uint64_t first, std::size_t runs,
                                        std::span<double> cells) {
  constexpr std::size_t fewest_worth_it = 8;
  warnings.clear();
  auto* jumps = dynamic_cast<simulate::StochasticSimulation*>(simulation_.get());
  if (!jumps || runs < fewest_worth_it) return std::vector<bool>(runs);
  jumps->start(start, first);
  const auto is_own = [](double window) { return window > 0; };
  if (!stochastic::suits_lanes(jumps->process()) || std::ranges::any_of(jumps->windows_to_open(), is_own))
    return std::vector<bool>(runs);
  if (!lanes_) lanes_ = std::make_unique<stochastic::SsaLanes>(jumps->process());
  warnings = jumps->warnings();
  return lanes_->run(first, runs, times_, [&](std::size_t run, std::size_t row, const Values& values) {
    context_.check_stop();
    const std::vector<double>& read = readout_(values);
    std::ranges::copy(read, cells.data() + (run * times_.size() + row) * read.size());
  });
}

}  // namespace epic::ensemble
