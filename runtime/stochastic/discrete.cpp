// Difference equations: Euler steps of a fixed length, which are the model rather than an approximation to it.
#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "runtime/events/time_event_locator.hpp"
#include "runtime/ode/faults.hpp"
#include "runtime/stochastic/fixed_step.hpp"

namespace epic::stochastic {
namespace {

class Discrete : public FixedStepper {
 public:
  explicit Discrete(JumpProcess& process)
      : FixedStepper(process),
        model_(compiled_.model),
        arrivals_(compiled_.arrivals.size()),
        backward_flows_(*compiled_.signs) {
    for (const Flow& flow : model_.flows) {
      visit({flow.rate}, [&](Expr e) {
        if (e->is_comparison() && e->op != Op::equal && e->has(trait::time) && !e->has(trait::state))
          timed_conditions_.emplace_back(e, &flow);
        return e->has(trait::time);
      });
    }
  }

  [[nodiscard]] std::unique_ptr<JumpStepper> clone(JumpProcess& process) const override {
    auto copy = std::make_unique<Discrete>(*this);
    copy->process_ = &process;
    return copy;
  }

  void begin(bool /*new_channels*/) override {
    lowest_allowed_ = lowest_allowed(model_, process_->values);
    unreported_conditions_ = timed_conditions_;
    backward_flows_ = events::BackwardFlowWatch(*compiled_.signs);
    watched_.clear();
    for (const auto& state : model_.states) {
      if (state->kind == Quantity::Kind::compartment)
        watched_.push_back({state->symbol->offset, state->symbol->size()});
    }
  }

  [[nodiscard]] const double* arrivals() const override { return arrivals_.data(); }

 private:
  bool leap(double from, double length) override {
    Values& values = process_->values;
    values.time = from;
    select_series_pieces(model_, values);
    watch_conditions(from, length);
    watch_flows();
    const std::vector<double>& slope = slopes();
    compiled_.arrivals(values.banks(), arrivals_.data());
    for (double& amount : arrivals_) amount *= length;
    watch_signs(slope, length);
    for (std::size_t i = 0; i < slope.size(); ++i) values.state[i] += length * slope[i];
    if (all_finite(values.state.data(), slope.size())) return true;
    ode::report_failure(model_, {ode::StepFailure::Cause::not_finite, from + length, values.state, 0}, values);
  }

  void watch_flows() {
    const Values& values = process_->values;
    if (!model_.events.empty() && values.parameters != tested_parameters_) {
      tested_parameters_ = values.parameters;
      backward_flows_.forget_parameters();
    }
    if (backward_flows_.is_idle()) return;
    Diagnostics found;
    backward_flows_.watch(values.time, values.time, [&](double) -> const Values& { return values; }, found);
    process_->warnings.add(found);
  }

  void watch_signs(const std::vector<double>& slope, double length) {
    const Values& values = process_->values;
    std::erase_if(watched_, [&](const Block& block) {
      for (std::size_t i = block.first; i < block.first + block.size; ++i) {
        if (values.state[i] + length * slope[i] >= lowest_allowed_) continue;
        Diagnostic warning = ode::negative_warning(model_, i, values);
        warning.message = fmt::format("{} `{}` below zero in the step from {}", blame(warning), state_name(model_, i),
                                      moment_name(model_.timeline, values.time));
        warning.help =
            "results are never clamped: a step must take less than the compartment holds, so shorten " + option("dt");
        process_->warnings.add({warning});
        return true;
      }
      return false;
    });
  }

  [[nodiscard]] std::string blame(const Diagnostic& warning) const {
    const auto flow = std::ranges::find_if(model_.flows, [&](const Flow& each) {
      return each.span.source == warning.span.source && each.span.begin == warning.span.begin;
    });
    return flow == model_.flows.end() ? "the flows leave" : fmt::format("`{}` drives", flow->label);
  }

  void watch_conditions(double from, double length) {
    if (unreported_conditions_.empty()) return;
    over_step_.override_element =
        events::time_within({from + step_rounding * length, from + (1 - step_rounding) * length});
    over_step_.use(process_->values.banks());
    std::erase_if(unreported_conditions_, [&](const std::pair<Expr, const Flow*>& condition) {
      bool changes = false;
      over_step_.for_each(*model_.pool, condition.first->shape, [&] {
        const Interval holds = over_step_(condition.first);
        changes |= holds.low != holds.high;
      });
      if (!changes) return false;
      process_->warnings.add(
          {{Code::method_caveat, condition.second->span,
            fmt::format("`{}` changes within the step from {}, and `discrete` reads it only at the start",
                        print(condition.first, style_for(model_)), moment_name(model_.timeline, from)),
            fmt::format("choose a {} that puts the change at the end of a step, or make it an event", option("dt"))}});
      return true;
    });
  }

  struct Block {
    std::size_t first, size;
  };
  const Model& model_;
  std::vector<double> arrivals_, tested_parameters_;
  events::BackwardFlowWatch backward_flows_;
  /// The compartments that have not been below zero.
  std::vector<Block> watched_;
  double lowest_allowed_ = 0;
  std::vector<std::pair<Expr, const Flow*>> timed_conditions_, unreported_conditions_;
  IntervalEvaluator over_step_;
};

}  // namespace

std::unique_ptr<JumpStepper> make_discrete(JumpProcess& process) { return std::make_unique<Discrete>(process); }

}  // namespace epic::stochastic
