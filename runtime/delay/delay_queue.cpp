#include "runtime/delay/delay_queue.hpp"

namespace epic::delay {
namespace {

/// An event that removes everyone leaves this share, whose logarithm is finite.
constexpr double least_survival = 1e-100;

/// A recount that differs by less than this share is left alone. It would otherwise keep undoing the crossing of a
/// threshold, since the arrivals of so short a step are lost in the rounding of the sum.
constexpr double recount_rounding = 1e-12;

}  // namespace

DelayQueue::DelayQueue(const Model& model, const Values& start) {
  Evaluator value(start.banks());
  for (const FixedStay& fixed : model.fixed_stays) {
    const Flow& exit = model.flows[fixed.flow];
    value.for_each(*model.pool, exit.loops, [&] {
      if (value(fixed.exists) != 1) return;
      Stay stay{&exit,
                *value.position(exit.sources[0].place),
                *value.position(fixed.arrivals),
                {},
                {},
                value(fixed.duration)};
      if (fixed.exposure) {
        stay.exposure = value.position(fixed.exposure);
        stay.past_exposure = value.position(std::ranges::find(model.memories, fixed.exposure, &Memory::signal)->place);
      }
      for (const End& end : exit.targets) stay.targets.emplace_back(*value.position(end.place), value(end.count));
      for (const Tally& total : model.totals) {
        if (total.flow == exit.name) stay.totals.push_back(*value.position(total.place));
      }
      for (std::size_t i = 0; i < model.counts.size(); ++i) {
        const Tally& count = model.counts[i];
        if (count.flow == exit.name)
          stay.counts.emplace_back(i, *value.position(count.place) - count.place->symbol->offset);
      }
      for (const Memory& memory : model.memories) {
        if (memory.window && memory.counted_flow == exit.name)
          stay.current_counts.emplace_back(*value.position(memory.place), value(memory.window));
      }
      stays_[stay.position] = stay;
    });
  }
  for (const auto& [position, stay] : stays_) admit(position, start.state[position], start);
}

void DelayQueue::admit(std::size_t position, double size, const Values& now) {
  const auto found = stays_.find(position);
  if (found == stays_.end() || size == 0) return;
  const Stay& stay = found->second;
  cohorts_.emplace(now.time + stay.duration, Cohort{position, size, stay.exposure ? now.state[*stay.exposure] : 0});
}

double DelayQueue::survivors(const Cohort& cohort, const Values& now) const {
  const Stay& stay = stays_.at(cohort.stay);
  return stay.exposure ? cohort.size * std::exp(cohort.exposure_on_arrival - now.state[*stay.exposure]) : cohort.size;
}

void DelayQueue::note(const std::vector<events::Transfer>& transfers, Values& now) {
  for (const events::Transfer& transfer : transfers) {
    const auto stay = stays_.find(transfer.position);
    if (stay == stays_.end()) continue;
    // Taking a share of everyone is a jump in the hazard they have all met.
    if (transfer.removed > 0 && transfer.before > 0) {
      now.state[*stay->second.exposure] -= std::log(std::max(1 - transfer.removed / transfer.before, least_survival));
    }
    admit(transfer.position, transfer.added, now);
  }
}

double DelayQueue::next_time() const {
  return std::min(cohorts_.empty() ? infinity : cohorts_.begin()->first,
                  counted_.empty() ? infinity : counted_.begin()->first);
}

const Flow* DelayQueue::release(Values& now, events::Counts& counts) {
  const Flow* exit = nullptr;
  while (!cohorts_.empty() && events::has_come(cohorts_.begin()->first, now.time)) {
    const Cohort cohort = cohorts_.begin()->second;
    cohorts_.erase(cohorts_.begin());
    const Stay& stay = stays_.at(cohort.stay);
    const double leaving = survivors(cohort, now);
    now.state[stay.position] -= leaving;
    for (const auto& [position, share] : stay.targets) {
      now.state[position] += share * leaving;
      admit(position, share * leaving, now);
    }
    for (const std::size_t position : stay.totals) now.state[position] += leaving;
    for (const auto& [count, element] : stay.counts) counts.record_jumps(now.time, count, {&leaving, 1}, element);
    for (const auto& [position, window] : stay.current_counts)
      counted_.emplace(now.time + window, std::pair(position, leaving));
    exit = stay.exit;
  }
  while (!counted_.empty() && events::has_come(counted_.begin()->first, now.time)) counted_.erase(counted_.begin());
  return exit;
}

void DelayQueue::recount(DelayEvaluator& delays, Values& now) const {
  std::vector<double> jumps(delays.size());
  for (const auto& [time, cohort] : counted_) jumps[delays.signal_at(cohort.first)] += cohort.second;
  delays.set_jumps(std::move(jumps));

  const events::History& history = delays.history();
  std::map<std::size_t, double> together;
  for (const auto& [time, cohort] : cohorts_) together[cohort.stay] += survivors(cohort, now);
  for (const auto& [position, stay] : stays_) {
    double present = together[position];
    const double since = now.time - stay.duration;
    const std::size_t arrivals = delays.signal_at(stay.arrivals);
    if (!stay.exposure) history.add_integrals(since, now.time, arrivals, 1, &present);
    if (stay.exposure && !history.pieces().empty()) {
      const std::size_t exposure = delays.signal_at(*stay.past_exposure);
      for (std::size_t p = history.piece_at(since); p < history.pieces().size(); ++p) {
        const events::PolynomialPiece& piece = history.pieces()[p];
        const double from = std::clamp(since, piece.from, piece.to), width = piece.to - from;
        for (std::size_t i = 0; i < GaussNodes::count; ++i) {
          const auto basis = radau_nodes().basis(piece.share(from + width * gauss_nodes().points[i]));
          present += width * gauss_nodes().weights[i] * piece.combine(basis, arrivals) *
                     std::exp(piece.combine(basis, exposure) - now.state[*stay.exposure]);
        }
      }
    }
    if (!(std::abs(present - now.state[position]) <= recount_rounding * std::abs(present)))
      now.state[position] = present;
  }
}

}  // namespace epic::delay
