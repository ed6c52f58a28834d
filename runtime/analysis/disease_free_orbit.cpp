#include "runtime/analysis/disease_free_orbit.hpp"

#include <fmt/format.h>

#include <numeric>

#include "compiler/epidemic/repetition.hpp"
#include "runtime/numerics/krylov.hpp"

namespace epic::analysis {
namespace {

/// The solver's tolerance, and the relative changes over a period that are its noise: at best, and at worst. A slow
/// drift is that small a change, so the orbit needs more digits than the threshold.
constexpr double orbit_tolerance = 1e-12, least_orbit_noise = 5e-11, most_orbit_noise = 1e-8;
/// The relative nudge for a finite difference of the map, and the error that its slopes then have.
constexpr double orbit_nudge = 1e-4, orbit_slope_error = 1e-6;

double total_at(const std::vector<std::size_t>& positions, const Values& values) {
  return std::accumulate(positions.begin(), positions.end(), 0.0,
                         [&](double sum, std::size_t position) { return sum + values.state[position]; });
}

class OrbitSearch {
 public:
  OrbitSearch(InvasionRun& run, InvasionRun::Moment from, double period,
              const std::vector<std::vector<std::size_t>>& populations, const Values& initial)
      : run_(run), model_(run.invasion.model), now_(std::move(from)), period_(period), is_read_(model_.state_size) {
    const std::unordered_set<const Symbol*> read = epidemic::arrays_read(model_);
    for (const auto& state : model_.states) {
      std::fill_n(is_read_.begin() + static_cast<std::ptrdiff_t>(state->symbol->offset), state->symbol->size(),
                  read.contains(state->symbol));
    }
    for (const std::size_t position : run.invasion.infected) is_read_[position] = false;
    for (const auto& members : populations) populations_.push_back({members, total_at(members, initial)});
    for (const Event& event : model_.events) {
      for (const Action& action : event.actions) {
        const Symbol* target = action.target->symbol;
        if (target->bank != Bank::parameter || !read.contains(target)) continue;
        if (!std::ranges::count(settings_, target)) settings_.push_back(target);
        settings_follow_state_ |= action.value->has(trait::state) && (event.period || (event.condition && !event.once));
      }
    }
  }

  DiseaseFreeOrbit find() {
    // The map is taken with the triggers as they stand at its start, so a real period must confirm its fixed point.
    constexpr int most_rounds = 8;
    for (int round = 0; round < most_rounds; ++round) {
      pass_cycle_of_settings();
      list_unknowns();
      const Vector here = unknowns_of(now_.values);
      weigh(here, image_of(here));
      if (largest_magnitude(residual_) <= (round == 0 ? least_orbit_noise : most_orbit_noise))
        return {now_, period_, in_proportion_};
      if (round == 0) hold_scale_free_populations();
      while (!shoot()) list_unknowns();
    }
    give_up();
  }

 private:
  struct Population {
    std::vector<std::size_t> members;
    double first_size;
    /// The size that it is put back to after each period, if it is.
    std::optional<double> held = {};
  };
  struct Unknown {
    Bank bank;
    std::size_t position;
    const Population* population = nullptr;
  };

  [[noreturn]] static void give_up() {
    fail(Code::does_not_apply, {}, "without infection, the model does not settle into a cycle of that period");
  }

  static void resize(const Population& population, Values& values, double size) {
    const double factor = size / total_at(population.members, values);
    for (const std::size_t position : population.members) values.state[position] *= factor;
  }

  void pass_period(InvasionRun::Moment& moment) {
    run_.advance(moment, period_, orbit_tolerance);
    for (const Population& population : populations_) {
      if (population.held) resize(population, moment.values, *population.held);
    }
    if (!all_finite(moment.values.state.data(), model_.state_size)) give_up();
  }

  /// Runs on until the parameters that events set are as they were at an earlier period, as after two under
  /// `on = 1 - on`, and makes that the period.
  void pass_cycle_of_settings() {
    // Enough for a count of the days in a leap year.
    constexpr std::size_t most_periods = 800;
    if (settings_follow_state_) return pass_period(now_);
    std::vector<Vector> past;
    const Symbol* unsettled = nullptr;
    while (past.size() < most_periods) {
      past.push_back(now_.values.parameters);
      pass_period(now_);
      for (std::size_t back = 1; back <= past.size(); ++back) {
        const Vector &then = past[past.size() - back], &now = now_.values.parameters;
        const auto differing = std::ranges::find_if(settings_, [&](const Symbol* array) {
          return !std::equal(&now[array->offset], &now[array->offset] + array->size(), &then[array->offset],
                             [](double a, double b) { return std::abs(a - b) <= orbit_tolerance * std::abs(a); });
        });
        if (differing == settings_.end()) {
          period_ *= static_cast<double>(back);
          return;
        }
        unsettled = *differing;
      }
    }
    fail(Code::does_not_apply, {}, fmt::format("events keep taking `{}` to new values", unsettled->name));
  }

  /// What nothing reads may pile up for ever, and is left out unless it counts in a size that is held.
  void list_unknowns() {
    std::vector<const Population*> homes(model_.state_size);
    for (const Population& population : populations_) {
      for (const std::size_t position : population.members) homes[position] = &population;
    }
    unknowns_.clear();
    for (std::size_t i = 0; i < model_.state_size; ++i) {
      if (is_read_[i] || (homes[i] && homes[i]->held)) unknowns_.push_back({Bank::state, i, homes[i]});
    }
    for (const Symbol* array : settings_) {
      for (std::size_t i = 0; settings_follow_state_ && i < array->size(); ++i)
        unknowns_.push_back({Bank::parameter, array->offset + i});
    }
  }

  [[nodiscard]] Vector unknowns_of(const Values& values) const {
    Vector numbers;
    for (const Unknown& unknown : unknowns_) numbers.push_back(values.banks()[unknown.bank][unknown.position]);
    return numbers;
  }

  void put(const Vector& numbers, Values& values) const {
    for (std::size_t i = 0; i < numbers.size(); ++i)
      (unknowns_[i].bank == Bank::state ? values.state : values.parameters)[unknowns_[i].position] = numbers[i];
  }

  Vector image_of(const Vector& numbers) {
    InvasionRun::Moment moment = now_;
    put(numbers, moment.values);
    pass_period(moment);
    return unknowns_of(moment.values);
  }

  /// Holds the size of each population whose changes are in proportion to it: it keeps that size, or never has one.
  void hold_scale_free_populations() {
    InvasionRun::Moment next = now_;
    pass_period(next);
    const auto differ = [](double a, double b) { return std::abs(a - b) > most_orbit_noise * std::abs(b); };
    for (Population& population : populations_) {
      std::vector<std::size_t> read = population.members;
      std::erase_if(read, [&](std::size_t position) { return !is_read_[position]; });
      const double size = total_at(population.members, now_.values), then = total_at(population.members, next.values);
      const bool grows = differ(then, size);
      // Otherwise people only leave for a compartment that nothing reads, or pile up in one.
      if (!(size > 0 && then > 0) || grows != differ(total_at(read, next.values), total_at(read, now_.values)))
        continue;
      InvasionRun::Moment doubled = now_;
      resize(population, doubled.values, 2 * size);
      pass_period(doubled);
      const auto keeps_pace = [&](std::size_t position) {
        return std::abs(doubled.values.state[position] - 2 * next.values.state[position]) <=
               least_orbit_noise * 4 * size;
      };
      if (!std::ranges::all_of(population.members, keeps_pace)) continue;
      // A slow growth is below the noise of a state, but not of a total.
      const bool is_growing = std::abs(then - size) > 4 * least_orbit_noise * size;
      population.held = is_growing && population.first_size > 0 ? population.first_size : size;
      in_proportion_ |= is_growing;
    }
    for (const Population& population : populations_) {
      if (population.held) resize(population, now_.values, *population.held);
    }
    list_unknowns();
  }

  /// Sets the scale of each unknown, the most that it may move in a step, and its relative change over a period.
  void weigh(const Vector& here, const Vector& image) {
    // As a share of its population, or of its largest value so far: below this, an unknown's error is absolute.
    constexpr double smallest_share = 1e-6;
    std::unordered_map<const Population*, double> sizes;
    for (std::size_t i = 0; i < here.size(); ++i)
      sizes[unknowns_[i].population] += std::max(std::abs(here[i]), std::abs(image[i]));
    for (Vector* each : {&weights_, &reach_, &residual_, &largest_}) each->resize(here.size());
    for (std::size_t i = 0; i < here.size(); ++i) {
      const double own = std::max(std::abs(here[i]), std::abs(image[i]));
      largest_[i] = std::max(largest_[i], own);
      reach_[i] = unknowns_[i].population ? sizes[unknowns_[i].population] : largest_[i];
      weights_[i] = reach_[i] > 0 ? std::max(own, smallest_share * reach_[i]) : 1;
      residual_[i] = (image[i] - here[i]) / weights_[i];
    }
  }

  /// The coordinates of an implicit Euler step of so many `periods` (Kelley & Keyes 1998). A long one is Newton's.
  [[nodiscard]] std::optional<Vector> step_in(const KrylovSpace& space, double periods) const {
    Vector change(space.size());
    change[0] = -std::sqrt(dot(residual_, residual_));
    return solve(space.projection(1 + 1 / periods), change);
  }

  /// The longest step that neither goes against a growing mode, nor so far that it may reach another orbit. Nothing if
  /// a plain period does better.
  std::optional<Vector> leap(const Vector& here, const Vector& image) {
    constexpr std::size_t most_products = 150;
    // The share of the residual that the linear solve may leave, and of an amount that a step must leave.
    constexpr double inexactness = 1e-5, least_kept = 0.01;
    constexpr double longest = 10 / orbit_slope_error;
    const auto slope = [&](const Vector& direction) {
      const double nudge = orbit_nudge / largest_magnitude(direction);
      Vector moved = here;
      for (std::size_t i = 0; i < here.size(); ++i) moved[i] += nudge * direction[i] * weights_[i];
      moved = image_of(moved);
      for (std::size_t i = 0; i < here.size(); ++i) moved[i] = (moved[i] - image[i]) / (nudge * weights_[i]);
      return moved;
    };
    KrylovSpace space(residual_);
    const double enough = std::max(inexactness * largest_magnitude(residual_), least_orbit_noise / 2);
    for (bool is_solved = false; !is_solved && space.size() < most_products;) {
      space.extend(slope);
      const auto step = step_in(space, longest);
      is_solved =
          space.remainder() <= orbit_slope_error || (step && space.remainder() * std::abs(step->back()) <= enough);
    }
    const auto multipliers = eigenvalues(space.projection());
    if (multipliers.empty()) return std::nullopt;
    // Only in a space that the map keeps are these its own multipliers.
    swings_ = space.remainder() <= orbit_slope_error && std::ranges::any_of(multipliers, [](auto z) {
                return std::abs(z) > 1 - orbit_slope_error && std::abs(z - 1.0) > std::sqrt(orbit_slope_error);
              });
    const double growth = multipliers[0].real() - 1;
    for (double periods = growth > 0 ? std::min(longest, 0.5 / growth) : longest; periods >= 1;) {
      const auto step = step_in(space, std::exchange(periods, periods / 2));
      Vector there = step ? space.vector_at(*step) : Vector{};
      bool is_safe = step.has_value();
      for (std::size_t i = 0; is_safe && i < there.size(); ++i) {
        const double move = there[i] * weights_[i];
        const bool is_amount = here[i] >= 0 && image[i] >= 0;
        there[i] = is_amount ? std::max(here[i] + move, 0.0) : here[i] + move;
        is_safe = std::abs(move) <= reach_[i] &&
                  (!is_amount || here[i] + move >= least_kept * here[i] - most_orbit_noise * reach_[i]);
      }
      if (is_safe) return there;
    }
    return std::nullopt;
  }

  /// Moves to the fixed point. Returns false instead once it has found another population to hold.
  bool shoot() {
    constexpr int most_steps = 300;
    // A population this many times its first size, or as small a share of it, has no limit.
    constexpr double boundless = 1e12, far = 1e3;
    // Plain periods are kept up while each takes this share of the residual away.
    constexpr double brisk = 0.1;
    const Values from = now_.values;
    Values last = from;
    Vector here = unknowns_of(from);
    bool has_leapt = swings_ = false;
    double before = infinity;
    for (int step = 0; step < most_steps; ++step) {
      const Vector image = image_of(here);
      weigh(here, image);
      const double change = largest_magnitude(residual_);
      const bool is_still =
          change <= least_orbit_noise || (has_leapt && change <= most_orbit_noise && change > before / 2);
      for (Population& population : populations_) {
        const double size = total_at(population.members, now_.values), then = total_at(population.members, from);
        if (population.held || !(population.first_size > 0 && then > 0)) continue;
        // Steady arrivals become too small a share to see, but the leaps still add to the size.
        const bool creeps = is_still && change > least_orbit_noise && size > far * then &&
                            size > (1 + 1 / far) * total_at(population.members, last);
        if (!creeps && size < boundless * population.first_size && size > population.first_size / boundless) continue;
        now_.values = from;
        resize(population, now_.values, population.held.emplace(population.first_size));
        in_proportion_ = true;
        largest_.clear();
        return false;
      }
      if (is_still && swings_) give_up();
      if (is_still) return true;
      has_leapt |= change > brisk * std::exchange(before, change);
      here = has_leapt ? leap(here, image).value_or(image) : image;
      last = now_.values;
      put(here, now_.values);
    }
    give_up();
  }

  InvasionRun& run_;
  const Model& model_;
  InvasionRun::Moment now_;
  double period_;
  std::vector<bool> is_read_;
  std::vector<Population> populations_;
  /// The parameters that events set. If they are worked out from the state, they are among the unknowns.
  std::vector<const Symbol*> settings_;
  bool settings_follow_state_ = false, in_proportion_ = false;
  /// Whether the last step met a mode that goes round without dying away.
  bool swings_ = false;
  std::vector<Unknown> unknowns_;
  Vector weights_, reach_, residual_, largest_;
};

}  // namespace

DiseaseFreeOrbit find_disease_free_orbit(InvasionRun& run, InvasionRun::Moment from, double period,
                                         const std::vector<std::vector<std::size_t>>& populations,
                                         const Values& initial) {
  return OrbitSearch(run, std::move(from), period, populations, initial).find();
}

}  // namespace epic::analysis
