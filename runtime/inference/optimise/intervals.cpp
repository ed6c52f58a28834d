#include "runtime/inference/optimise/intervals.hpp"

#include <set>

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/inference/optimise/information.hpp"
#include "runtime/inference/optimise/profile.hpp"

namespace epic::inference {
namespace {

using Status = Estimate::Status;

/// Differences of log likelihood that exceed the error of a profile's searches: a gain that shows a better optimum, and
/// a loss too small to tell a bound from the optimum.
constexpr double clear_gain = 1e-3, negligible_loss = 1e-4;

class IntervalFinder {
 public:
  IntervalFinder(Objective& objective, Outcomes& outcomes, const Optimum& optimum)
      : objective_(objective),
        outcomes_(outcomes),
        optimum_(optimum),
        size_(optimum.coordinates.size()),
        information_(measure_information(objective, optimum.coordinates)),
        ranges_(outcomes.ranges(optimum.coordinates)) {
    result.rank = size_ - information_.ridges.size();
    allow_for_unknown_variance();
    const Matrix slopes = outcome_slopes();
    add_symmetric_intervals(slopes);
    for (const Vector& ridge : information_.ridges) note_ridge(ridge, slopes);
    const std::vector<Estimate> symmetric = result.estimates;
    for (const std::size_t k : information_.weak) follow(k);
    // Standard errors hold the weak unknowns fixed, so they mislead where a profile has widened the interval much.
    constexpr double most_widening = 1.25;
    for (std::size_t i = 0; i < symmetric.size(); ++i) {
      Estimate& estimate = result.estimates[i];
      if (estimate.upper - estimate.lower > most_widening * (symmetric[i].upper - symmetric[i].lower))
        estimate.deviation = Estimate::none;
    }
    for (Estimate& estimate : result.estimates) {
      if (estimate.status == Status::inseparable) estimate.deviation = estimate.lower = estimate.upper = Estimate::none;
    }
    write_warnings();
  }

  Intervals result;

 private:
  /// Least squares get Student's t, and a variance with the degrees of freedom that are left.
  void allow_for_unknown_variance() {
    const auto data = static_cast<double>(objective_.predictions().columns);
    const bool all_squares = objective_.squares() == objective_.predictions().columns;
    const double freedom = all_squares ? data - static_cast<double>(result.rank) : infinity;
    critical_value_ = student_quantile(0.975, freedom);
    drop_ = all_squares ? data / 2 * std::log1p(critical_value_ * critical_value_ / freedom)
                        : critical_value_ * critical_value_ / 2;
    result.root = information_.root;
    for (double& entry : result.root.entries) entry *= all_squares ? std::sqrt(data / freedom) : 1;
  }

  /// The derivatives by the coordinates, from central differences: a column for each outcome.
  Matrix outcome_slopes() {
    constexpr double step = 1e-4;
    Matrix slopes{size_, ranges_.size()};
    for (std::size_t k = 0; k < size_; ++k) {
      for (const double shift : {step, -step}) {
        Vector there = optimum_.coordinates;
        there[k] += shift;
        const Vector values = outcomes_.at(there);
        for (std::size_t i = 0; i < values.size(); ++i) slopes(k, i) += values[i] / (2 * shift);
      }
    }
    return slopes;
  }

  void add_symmetric_intervals(const Matrix& slopes) {
    const Vector values = outcomes_.at(optimum_.coordinates);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Vector parts = transposed_times(result.root, slopes.column(i));
      const double value = values[i], deviation = std::sqrt(dot(parts, parts));
      const Range& range = ranges_[i];
      const auto end = [&](double side) {
        if (deviation == 0) return value;
        return range.value(range.coordinate(value) + side * critical_value_ * deviation * range.stretch(value));
      };
      result.estimates.push_back({outcomes_.names[i], value, deviation, end(-1), end(1)});
    }
  }

  /// Groups that share a member become one.
  void mark_inseparable(std::set<std::size_t> members) {
    for (const std::size_t k : members) result.estimates[k].status = Status::inseparable;
    std::erase_if(inseparable_groups_, [&](const std::set<std::size_t>& other) {
      if (std::ranges::none_of(other, [&](std::size_t k) { return members.contains(k); })) return false;
      members.insert(other.begin(), other.end());
      return true;
    });
    inseparable_groups_.push_back(std::move(members));
  }

  void note_ridge(const Vector& ridge, const Matrix& slopes) {
    std::set<std::size_t> members;
    for (std::size_t k = 0; k < size_; ++k) {
      if (ridge[k] != 0) members.insert(k);
    }
    mark_inseparable(members);
    // The relative change of a derived outcome along the ridge, above which it is more than numerical error.
    constexpr double least_change = 1e-3;
    for (std::size_t i = size_; i < ranges_.size(); ++i) {
      Estimate& derived = result.estimates[i];
      if (std::abs(dot(ridge, slopes.column(i))) > least_change * derived.value) derived.status = Status::inseparable;
    }
  }

  /// Widens each interval to cover the profile. Returns the unknowns that still head for a bound where an open one
  /// ends.
  std::set<std::size_t> widen_along(const Profile& profile) {
    std::set<std::size_t> unbounded;
    Vector before;
    for (const Optimum& point : profile.points) {
      if (point.log_density > optimum_.log_density + clear_gain && !result.higher) result.higher = point.coordinates;
      const Vector values = outcomes_.at(point.coordinates);
      for (std::size_t i = 0; i < values.size(); ++i) {
        const Range& range = ranges_[i];
        double value = values[i];
        if (profile.open && &point == &profile.points.back() && !range.is_open() &&
            std::abs(range.coordinate(value) - range.coordinate(before[i])) > 1) {
          value = value > before[i] ? range.high : range.low;
          if (i < size_) unbounded.insert(i);
        }
        Estimate& estimate = result.estimates[i];
        estimate.lower = std::min(estimate.lower, value);
        estimate.upper = std::max(estimate.upper, value);
      }
      before = values;
    }
    return unbounded;
  }

  void follow(std::size_t k) {
    Subset followers = information_.determined;
    std::ranges::copy_if(information_.weak, std::back_inserter(followers),
                         [&](std::size_t other) { return other != k; });
    Estimate& estimate = result.estimates[k];
    std::set<std::size_t> unbounded{k};
    int open_sides = 0;
    for (const double side : {-1.0, 1.0}) {
      const Profile profile = follow_profile(objective_, optimum_, k, side, followers, drop_);
      unbounded.merge(widen_along(profile));
      if (!profile.is_sure) unsure_.insert(k);
      if (!profile.open) continue;
      ++open_sides;
      const double bound = side < 0 ? ranges_[k].low : ranges_[k].high;
      (side < 0 ? estimate.lower : estimate.upper) = bound;
      if (profile.points.back().log_density > optimum_.log_density - negligible_loss) bounds_.emplace_back(k, bound);
    }
    estimate.deviation = Estimate::none;
    if (open_sides == 2 || unbounded.size() > 1) mark_inseparable(unbounded);
  }

  void write_warnings() {
    const auto place = [&](std::size_t k) { return objective_.problem.unknowns.list[k].ref.quantity->span; };
    for (const auto& members : inseparable_groups_) {
      std::vector<std::string> names;
      names.reserve(members.size());
      for (const std::size_t k : members) names.push_back(outcomes_.names[k]);
      const bool alone = names.size() == 1;
      result.warnings.push_back(
          {Code::inseparable, place(*members.begin()),
           fmt::format(alone ? fmt::runtime("the data say next to nothing about {}: any value fits about as well")
                             : fmt::runtime("the data cannot separate {}: a change in one is made up for by the rest"),
                       quoted_list(names)),
           (alone ? "fix it at a known value, or give it a prior and use "
                  : "fix one at a known value, observe something more, or give them priors and use ") +
               option("bayes")});
    }
    for (const std::size_t k : unsure_) {
      if (result.estimates[k].status == Status::inseparable) continue;
      result.warnings.push_back(
          {Code::overconfident, place(k),
           fmt::format("the search got stuck at an end of the interval of `{}`, which may be too narrow",
                       outcomes_.names[k]),
           "check it with " + option("bayes")});
    }
    for (const auto& [k, bound] : bounds_) {
      Estimate& estimate = result.estimates[k];
      if (estimate.status == Status::inseparable) continue;
      estimate.status = Status::on_bound;
      result.warnings.push_back(
          {Code::on_bound, place(k),
           std::isinf(bound)
               ? fmt::format("`{}` ends on its bound: the fit is best as it grows without end", estimate.name)
               : fmt::format("`{}` ends on its bound, {}", estimate.name, rounded_number(bound)),
           std::isinf(bound) ? "the model may do without it; a `negbin` whose size does this is a `poisson`"
                             : "widen its range if values beyond make sense; if not, the model may not suit the data"});
    }
  }

  Objective& objective_;
  Outcomes& outcomes_;
  const Optimum& optimum_;
  std::size_t size_;
  Information information_;
  std::vector<Range> ranges_;
  /// Half an interval's width in standard errors, and how far the log likelihood falls to its ends.
  double critical_value_ = 0, drop_ = 0;
  std::vector<std::set<std::size_t>> inseparable_groups_;
  std::vector<std::pair<std::size_t, double>> bounds_;
  std::set<std::size_t> unsure_;
};

}  // namespace

Intervals find_intervals(Objective& objective, Outcomes& outcomes, const Optimum& optimum) {
  return IntervalFinder(objective, outcomes, optimum).result;
}

}  // namespace epic::inference
