#include "runtime/inference/likelihood/sensitivities.hpp"

#include "compiler/passes/slices.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::inference {

SensitivityCode::SensitivityCode(const Model& model, Tangents& slopes, const std::vector<codegen::KernelSource>& extra,
                                 const Context& context)
    : tangents(slopes),
      uncounted(passes::with_only_counts(model)),
      actions(uncounted, {slopes.dynamic.size(), slopes.block_size,
                          [&](std::size_t j, Expr e) { return slopes.slope_at_break(slopes.dynamic[j], e); },
                          [&](std::size_t j, const Symbol* array) { return slopes.array(slopes.dynamic[j], array); }}) {
  passes::Piecewise piecewise = passes::latch_switches(model);
  Stores first = piecewise.derivatives;
  for (std::size_t i = 0; i < model.counts.size(); ++i) {
    const Expr total = slopes.running_totals[i];
    first.push_back({in_bank(total, Bank::result), piecewise.counted_rates[i], total->shape});
  }
  Stores all = first;
  for (std::size_t j = 0; j < slopes.dynamic.size(); ++j) {
    std::unordered_map<const Symbol*, const Symbol*> arrays;
    for (const Store& store : first) {
      const Expr slope = slopes.slope(slopes.dynamic[j], store.value);
      const Symbol& own = *store.target->symbol;
      const Symbol*& array = arrays[&own];
      if (!array)
        array = model.pool->add_symbol({own.name, own.bank, own.offset + (j + 1) * slopes.block_size, own.axes});
      if (!slope->is(0)) all.push_back({element(*model.pool, array, store.target->args), slope, store.loops});
    }
  }
  std::vector<codegen::KernelSource> sources = extra;
  sources.insert(sources.end(), {{"block", first, slopes.block_size},
                                 events::RightHandSide::jacobian_source(first, slopes.block_size),
                                 {"sensitivities", all, slopes.state_size()}});
  // Without directions, these are the run's own kernels under the same names.
  if (!slopes.dynamic.empty()) std::ranges::copy(actions.sources(), std::back_inserter(sources));
  dynamics.emplace(uncounted, std::move(piecewise), context, sources);
  const auto kernels = std::span(dynamics->extras).subspan(extra.size());
  block.emplace(first, kernels[0], kernels[1]);
  whole = kernels[2];
  actions.link(kernels.subspan(3));
  step.emplace(codegen::compile_step(all, slopes.state_size(), 1, context));
  jumps.emplace(*dynamics, slopes, kernels[0], slopes.dynamic.empty() ? dynamics->actions : actions);
}

class SensitivityStepper::Handle final : public ode::Stepper {
 public:
  explicit Handle(SensitivityStepper& owner) : owner_(owner) {}
  void restart(Values& now) override { owner_.restart(now); }
  double step(double stop) override { return owner_.step(stop); }
  void sample(double t, Values& values) override { owner_.solver_->sample(t, values); }

 private:
  SensitivityStepper& owner_;
};

SensitivityStepper::SensitivityStepper(const SensitivityCode& code, double tolerance)
    : tangents_(code.tangents),
      model_(code.uncounted),
      block_(*code.block),
      whole_(code.whole),
      jumps_(*code.jumps),
      tolerance_(tolerance),
      // The first step is a 400th of the time scale given here. A short outbreak would spend a third of its steps
      // growing from so small a one.
      fast_(*code.step, held_.parameters, {tolerance, {}}, 20 * events::time_scale(model_.timeline),
            model_.timeline.end, tangents_.block_size),
      totals_(tangents_.block_size - model_.state_size) {}

std::unique_ptr<ode::Stepper> SensitivityStepper::for_new_run(double window) {
  window_ = window;
  fast_.reset();
  solver_ = &fast_;
  event_ = nullptr;
  started_ = false;
  steps_ = 0;
  return std::make_unique<Handle>(*this);
}

void SensitivityStepper::restart(Values& now) {
  if (!std::exchange(started_, true)) {
    held_ = now;
    jumps_.begin();
  } else {
    event_ ? jumps_.fire(held_, now, *std::exchange(event_, nullptr), instances_) : jumps_.cross(held_, now);
    now = held_;
  }
  from_ = to_ = now.time;
  solver_->restart(held_);
}

/// A count is a difference of totals, which loses its digits once it is a small share of them.
void SensitivityStepper::clear_stale_totals() {
  constexpr double smallest_share = 1e-3;
  if (to_ > from_) solver_->sample(to_, held_);
  double* totals = &held_.state[model_.state_size];
  bool stale = false;
  for (std::size_t i = 0; i < totals_.size(); ++i)
    stale |= std::abs(totals[i] - totals_[i]) * window_ < smallest_share * std::abs(totals[i]) * (to_ - from_);
  if (stale) {
    on_clearing(held_.state);
    for (std::size_t block = 0; block <= tangents_.dynamic.size(); ++block)
      std::fill_n(totals + block * tangents_.block_size, totals_.size(), 0.0);
    solver_->restart(held_);
  }
  std::copy_n(totals, totals_.size(), totals_.begin());
}

/// Newton's method gets the model's own Jacobian for every block, and does without the coupling between them.
void SensitivityStepper::turn_to_cvode() {
  const std::size_t size = tangents_.state_size(), width = tangents_.block_size;
  const auto at = [this](const double& t, const double* state) { return reading(t, state, held_.parameters.data()); };
  ode::Ode ode{size,
               [=, this](double t, const double* state, double* derivative) {
                 whole_(at(t, state), derivative);
                 return all_finite(derivative, size);
               },
               [=, this](double t, const double* state, const double* direction, double* product) {
                 for (std::size_t i = 0; i < size; i += width)
                   block_.jacobian_times(at(t, state), direction + i, product + i);
               },
               [=, this](double t, const double* state) {
                 std::vector<SparseMatrix::Triplet> first, all;
                 block_.sparse_jacobian(at(t, state)).list(1, first);
                 for (std::size_t i = 0; i < size; i += width) {
                   for (const auto& [row, column, value] : first) all.push_back({i + row, i + column, value});
                 }
                 return SparseMatrix::from(size, all);
               },
               events::time_scale(model_.timeline),
               model_.timeline.end};
  stiff_ = ode::make_cvode(std::move(ode), {tolerance_, {}});
  solver_ = stiff_.get();
  solver_->restart(held_);
}

double SensitivityStepper::step(double stop) {
  if (++steps_ > most_steps) throw Unsolved();
  if (!totals_.empty()) clear_stale_totals();
  for (from_ = to_;;) {
    try {
      return to_ = solver_->step(stop);
    } catch (const ode::StepFailure& failure) {
      if (solver_ != &fast_) throw Unsolved();
      held_.time = failure.time;
      held_.state = failure.state;
      turn_to_cvode();
    }
  }
}

}  // namespace epic::inference
