#include "runtime/analysis/target.hpp"

#include <numeric>
#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/analysis/metrics.hpp"

namespace epic::analysis {
namespace {

/// The range that holds at every level, if one is declared.
std::optional<Interval> declared_range(const Quantity& quantity, const Values& values) {
  if (!quantity.low) return std::nullopt;
  Interval range{-infinity, infinity};
  Evaluator value(values.banks());
  value.for_each(quantity.indices, [&] {
    range = {std::max(range.low, value(quantity.low)), std::min(range.high, value(quantity.high))};
  });
  return range;
}

class TargetSearch {
 public:
  TargetSearch(const Model& model, const ParameterRef& ref, std::optional<double> at, double target,
               const Tolerances& tolerances, const Context& context)
      : model_(model),
        context_(context),
        ref_(ref),
        name_(ref.element ? element_name(model, *ref.quantity, *ref.element) : ref.quantity->name),
        metric_(metrics_of(model).at(0)),
        target_(target),
        measurer_(model, model.measures, at, tolerances, {}, context),
        formulas_(model) {
    const Values values = initial_values(model, {}, context);
    present_ = values.amount(*ref.quantity, ref.element.value_or(0));
    range_ = declared_range(*ref.quantity, values).value_or(Interval(present_ >= 0 ? 0 : -infinity, infinity));
    present_ = std::clamp(present_, range_.low, range_.high);
  }

  Solution run() {
    sample(present_);
    if (std::isfinite(range_.high - range_.low)) {
      constexpr int cells = 16;
      for (int i = 0; i <= cells; ++i)
        sample(i == cells ? range_.high : range_.low + (range_.high - range_.low) * i / cells);
    }
    // Outwards from the present value, in steps that lengthen, until a root is bracketed.
    constexpr double largest_factor = 1e13;
    const double unit = present_ != 0 ? std::abs(present_) : 1;
    for (double factor = 1.25; factor < largest_factor && roots().empty(); factor *= std::min(factor, 10.0)) {
      for (const double x :
           {present_ / factor, present_ + unit * (factor - 1), present_ - unit * (factor - 1), unit / factor, 0.0})
        sample(x);
    }
    if (roots().empty()) approach_gaps();
    if (roots().empty()) refine_closest_approach();
    std::vector<double> found = roots();
    if (found.empty()) give_up();
    std::ranges::sort(found, {}, [&](double x) { return std::abs(x - present_); });
    miss(found[0]);
    return {found[0], {found.begin() + 1, found.end()}, measurer_.warnings};
  }

 private:
  double miss(double x) {
    context_.check_stop();
    try {
      const Values start = initial_values(model_, {{ref_, x}}, context_);
      double value = 0;
      formulas_(measurer_({{ref_, x}}).data(), &start, &value);
      const auto obstacle = std::ranges::find(measurer_.warnings, Code::no_periodic_number, &Diagnostic::code);
      if (obstacle != measurer_.warnings.end()) fail(Code::does_not_apply, obstacle->span, obstacle->message);
      return value - target_;
    } catch (const Failure& failure) {
      if (!first_failure_) first_failure_ = failure;
      return std::nan("");
    }
  }

  void sample(double x) {
    if (!range_.holds(x) || !tried_.insert(x).second) return;
    if (const double y = miss(x); !std::isnan(y)) misses_[x] = y;
  }

  /// The target may be met just before the metric stops having a value, as Rc does where transmission reaches zero.
  void approach_gaps() {
    constexpr int halvings = 30;
    const bool is_frozen = std::ranges::all_of(model_.measures, &Measure::is_frozen);
    const std::vector<double> tried(tried_.begin(), tried_.end());
    for (std::size_t i = 1; i < tried.size(); ++i) {
      double known = tried[i - 1], missing = tried[i];
      if (misses_.contains(known) == misses_.contains(missing) || !is_frozen) continue;
      if (misses_.contains(missing)) std::swap(known, missing);
      for (int round = 0; round < halvings; ++round) {
        const double middle = std::midpoint(known, missing);
        sample(middle);
        (misses_.contains(middle) ? known : missing) = middle;
      }
    }
  }

  /// A metric that rises and falls may pass the target and return between two samples.
  void refine_closest_approach() {
    if (misses_.size() < 2) return;
    const auto best = std::ranges::min_element(misses_, {}, [](const auto& entry) { return std::abs(entry.second); });
    const double sign = best->second > 0 ? -1 : 1;
    const double from = (best == misses_.begin() ? best : std::prev(best))->first,
                 to = (std::next(best) == misses_.end() ? best : std::next(best))->first;
    sample(find_maximum([&](double x) { return std::fmax(sign * miss(x), -infinity); }, from, to).x);
  }

  /// The last value from `on` towards `off` that meets the target exactly, as enough beds give no deaths.
  double end_of_plateau(double on, double off) {
    constexpr int halvings = 36;
    for (int round = 0; round < halvings; ++round) {
      const double middle = std::midpoint(on, off);
      (miss(middle) == 0 ? on : off) = middle;
    }
    return on;
  }

  std::vector<double> roots() {
    // The root is found to more digits than any metric has. A residual far above the solver's error shows a jump.
    constexpr double root_tolerance = 1e-12, largest_residual = 1e-5;
    std::vector<double> found;
    for (auto a = misses_.begin(); a != misses_.end(); ++a) {
      const auto b = std::next(a);
      if (a->second == 0) {
        // Of a stretch that meets the target throughout, only the end towards the present value is an answer.
        const auto nearer = a->first < present_ ? b : a == misses_.begin() ? misses_.end() : std::prev(a);
        if (a->first == present_ || nearer == misses_.end()) {
          found.push_back(a->first);
        } else if (nearer->second != 0) {
          const auto [edge, fresh] = refined_.try_emplace({a->first, nearer->first});
          if (fresh) edge->second = end_of_plateau(a->first, nearer->first);
          found.push_back(*edge->second);
        }
      }
      if (b == misses_.end() || a->second == 0 || b->second == 0 || (a->second > 0) == (b->second > 0)) continue;
      const auto [entry, fresh] = refined_.try_emplace({a->first, b->first});
      if (fresh) {
        const double x = find_root([&](double trial) { return miss(trial); }, {a->first, a->second},
                                   {b->first, b->second}, root_tolerance);
        const double scale = std::min({std::abs(a->second), std::abs(b->second), 1.0}) + std::abs(target_);
        // A jump over the target is not a solution.
        (std::abs(miss(x)) <= largest_residual * scale ? entry->second : jump_) = x;
      }
      if (entry->second) found.push_back(*entry->second);
    }
    return found;
  }

  [[noreturn]] void give_up() const {
    if (misses_.empty() && first_failure_) throw Failure(first_failure_->diagnostics());
    std::string help = fmt::format("`{}` has no value anywhere there", metric_.text);
    if (!misses_.empty()) {
      const auto [least, most] =
          std::ranges::minmax_element(misses_, {}, [](const auto& entry) { return entry.second; });
      help = fmt::format("`{}` runs from {} (at {} = {}) to {} (at {})", metric_.text,
                         rounded_number(least->second + target_), name_, rounded_number(least->first),
                         rounded_number(most->second + target_), rounded_number(most->first));
    }
    if (jump_) help = fmt::format("`{}` jumps over it at {} = {}", metric_.text, name_, rounded_number(*jump_, 6));
    fail(Code::no_solution, ref_.quantity->span,
         fmt::format("no value of `{}` from {} to {} gives {} = {}", name_, rounded_number(*tried_.begin()),
                     rounded_number(*tried_.rbegin()), metric_.text, rounded_number(target_, 6)),
         help);
  }

  const Model& model_;
  const Context& context_;
  ParameterRef ref_;
  std::string name_;
  Metric metric_;
  double target_, present_;
  Interval range_;
  Measurer measurer_;
  MetricFormulas formulas_;
  std::set<double> tried_;
  std::map<double, double> misses_;
  std::map<std::pair<double, double>, std::optional<double>> refined_;
  std::optional<double> jump_;
  std::optional<Failure> first_failure_;
};

}  // namespace

Solution solve_for(const Model& model, const ParameterRef& ref, std::optional<double> at, double target,
                   const Tolerances& tolerances, const Context& context) {
  if (const Column& metric = model.metrics.at(0); !metric.indices.empty()) {
    fail(Code::usage, metric.span, "a target is one number, and this has one for each level",
         "name a level, or add them up with `sum`");
  }
  return TargetSearch(model, ref, at, target, tolerances, context).run();
}

}  // namespace epic::analysis
