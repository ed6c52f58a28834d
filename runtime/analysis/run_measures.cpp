#include "runtime/analysis/run_measures.hpp"

#include <queue>

#include "compiler/symbolic/rewrite.hpp"
#include "runtime/events/time_event_locator.hpp"
#include "runtime/numerics/quadrature.hpp"
#include "runtime/simulate/peak_finder.hpp"

namespace epic::analysis {
namespace {

/// What reads the time may vary faster than the state does, and is looked at this many times at least.
constexpr int least_looks = 2000;
/// Of the quadrature's estimate, which is cautious for a smooth function: below the solver's own error.
constexpr double quadrature_tolerance = 1e-10;

std::shared_ptr<simulate::CompiledModel> compile_arguments(const Model& model, const std::vector<Measure>& measures,
                                                           const Method& method, const Context& context) {
  std::vector<Column> columns;
  std::vector<std::size_t> searched;
  for (const Measure& measure : measures) {
    if (measure.kind != Measure::Kind::final) searched.push_back(columns.size());
    columns.push_back(measure.argument);
  }
  return std::make_shared<simulate::CompiledModel>(model, method, columns, context, searched);
}

}  // namespace

/// The work on one run.
class RunMeasures::Pass {
 public:
  explicit Pass(RunMeasures& owner)
      : owner_(owner),
        simulation_(*owner.simulation_),
        timeline_(owner.model_.timeline),
        integrals_(owner.integrated_.size(), quadrature_tolerance) {
    std::size_t cell = 0;
    for (const Measure& measure : owner.measures_) {
      const Expr value = measure.argument.value;
      const double spacing =
          value->has(trait::time | trait::report) ? (timeline_.end - timeline_.start) / least_looks : infinity;
      for (std::size_t i = 0; i < measure.size(); ++i, ++cell) {
        if (measure.is_of_peak()) peaks_.push_back({cell, measure.kind, simulate::PeakFinder(spacing)});
      }
      if (measure.is_of_peak() && owner.method_.kind == Method::Kind::ssa &&
          value->has(trait::time | trait::report | trait::latch))
        parts_ = least_looks;
    }
    if (!peaks_.empty() || !owner.integrated_.empty() || !owner.model_.counts.empty())
      observer_ = [this](double from, double to) { observe(from, to); };
  }

  std::vector<double> run() {
    // A continuous run's first step shows its start. A jump process has to be looked at there.
    for (int part = 0; jumps() && part < parts_; ++part)
      advance_to(timeline_.start + (timeline_.end - timeline_.start) * part / parts_);
    advance_to(timeline_.end);

    std::vector<double> results = row_at(timeline_.end);
    for (const auto& [cell, kind, finder] : peaks_)
      results[cell] = kind == Measure::Kind::peak || std::isnan(finder.peak.y) ? finder.peak.y : finder.peak.x;
    for (std::size_t i = 0; i < owner_.integrated_.size(); ++i) results[owner_.integrated_[i]] = integrals_.sums[i];
    return results;
  }

 private:
  struct Peak {
    std::size_t cell;
    Measure::Kind kind;
    simulate::PeakFinder finder;
  };

  [[nodiscard]] bool jumps() const { return owner_.method_.kind != Method::Kind::cvode; }

  const std::vector<double>& row_at(double t) {
    if (!row_ || t != row_time_) row_ = &owner_.readout_(simulation_.observe(row_time_ = t, timeline_.step));
    return *row_;
  }

  void pick_integrands(const std::vector<double>& row, double* values) const {
    for (const std::size_t cell : owner_.integrated_) *values++ = row[cell];
  }

  /// A count also changes when a jump leaves its window, so its integral has to look at those moments too.
  void advance_to(double end) {
    for (double now = -infinity; now < end;) {
      now = end;
      for (const double window : windows_) now = std::min(now, held_since_ + window);
      if (!expiries_.empty()) now = std::min(now, expiries_.top());
      last_look_.reset();
      simulation_.advance_to(now, observer_);
      while (!expiries_.empty() && expiries_.top() <= now) expiries_.pop();
    }
  }

  void observe(double from, double to) {
    row_ = nullptr;
    for (Peak& peak : peaks_) peak.finder.observe(from, to, [&](double t) { return row_at(t)[peak.cell]; });
    if (owner_.integrated_.empty()) return;
    if (jumps()) return observe_jump(to);
    integrals_.add(from, to, [this](double t, double* values) { pick_integrands(row_at(t), values); });
  }

  void observe_jump(double t) {
    if (integrands_.empty()) {
      integrands_.resize(owner_.integrated_.size());
      for (const Tally* count : owner_.integrated_counts_)
        windows_.push_back(count->window ? simulation_.values_at(t).of(count->window) : timeline_.step);
    } else if (owner_.drifts_) {
      integrate_drift(t);
    } else if (t > held_since_) {
      for (std::size_t i = 0; i < integrands_.size(); ++i) integrals_.sums[i] += (t - held_since_) * integrands_[i];
    }
    // The last look of each advance is only its end, and no jump.
    if (const auto jump = std::exchange(last_look_, t)) {
      for (const double window : windows_) expiries_.push(*jump + window);
    }
    held_since_ = std::max(held_since_, t);
    if (owner_.drifts_) {
      held_ = simulation_.observe(t, timeline_.step);
    } else {
      pick_integrands(row_at(t), integrands_.data());
    }
  }

  /// Up to `end`, with the state held, in pieces between the switches: a brief pulse must not be missed.
  void integrate_drift(double end) {
    row_ = nullptr;
    latched_ = held_;
    latched_.parameters.resize(std::max(latched_.parameters.size(), owner_.size_with_latches_));
    for (latched_.time = held_since_; latched_.time < end;) {
      double stop = end;
      for (const passes::Switch& each : owner_.switches_) {
        locator_.read(each, latched_,
                      [&](std::size_t position, double setting) { latched_.parameters[position] = setting; });
        if (each.argument->has(trait::time)) stop = locator_.next_change(each, latched_, stop);
      }
      integrals_.add(std::exchange(latched_.time, stop), stop, [this](double t, double* values) {
        held_.time = t;
        pick_integrands(owner_.readout_(held_), values);
      });
    }
  }

  RunMeasures& owner_;
  simulate::Simulation& simulation_;
  const Timeline& timeline_;
  simulate::Simulation::Observer observer_;
  int parts_ = 1;
  const std::vector<double>* row_ = nullptr;
  double row_time_ = 0;
  std::vector<Peak> peaks_;
  RunningIntegrals integrals_;

  /// For a jump process: the integrands since the last look or, if they drift, the values.
  double held_since_ = timeline_.start;
  std::vector<double> integrands_, windows_;
  Values held_, latched_;
  events::TimeEventLocator locator_;
  std::optional<double> last_look_;
  std::priority_queue<double, std::vector<double>, std::greater<>> expiries_;
};

RunMeasures::RunMeasures(const Model& model, std::vector<Measure> measures, const Tolerances& tolerances,
                         const Method& method, const Context& context)
    : model_(model),
      measures_(std::move(measures)),
      method_(method),
      readout_(compile_arguments(model, measures_, method, context), context),
      simulation_(readout_.compiled->simulation(context, tolerances)) {
  Exprs integrands;
  std::size_t cell = 0;
  for (const Measure& measure : measures_) {
    const bool is_integral = measure.kind == Measure::Kind::integral;
    if (is_integral) integrands.push_back(measure.argument.value);
    for (std::size_t i = 0; i < measure.size(); ++i, ++cell) {
      if (is_integral) integrated_.push_back(cell);
    }
  }
  // A difference equation holds everything, the time too, from the start of a step.
  if (!method.is_random()) return;
  const auto is_read = [&](Expr place) {
    return std::ranges::any_of(integrands, [&](Expr e) { return reads(e, place->symbol); });
  };
  for (const Tally& count : model.counts) {
    if (is_read(count.place)) integrated_counts_.push_back(&count);
  }
  const auto reads_time = [](Expr e) { return e->has(trait::time); };
  drifts_ = std::ranges::any_of(integrands, reads_time) ||
            (model.rt && is_read(model.rt) && std::ranges::any_of(model.flows, reads_time, &Flow::rate));
  if (!drifts_) return;
  Model bare;
  bare.pool = model.pool;
  bare.tables.resize(model.tables.size());
  passes::Piecewise piecewise = passes::latch_switches(bare, integrands);
  switches_ = std::move(piecewise.switches);
  size_with_latches_ = piecewise.parameter_size;
}

std::vector<double> RunMeasures::operator()() { return measures_.empty() ? std::vector<double>{} : Pass(*this).run(); }

Diagnostics RunMeasures::take_warnings() {
  Diagnostics warnings = simulation_->warnings();
  std::ranges::move(readout_.take_warnings(), std::back_inserter(warnings));
  return warnings;
}

}  // namespace epic::analysis
