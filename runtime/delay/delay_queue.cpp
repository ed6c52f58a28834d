#include "runtime/delay/delay_queue.hpp"

namespace epic {

DelayQueue::DelayQueue(const Model& model, const Values& start) {
  Evaluator value(start.banks());
  for (const FixedStay& stay : model.fixed_stays) {
    const Flow& exit = model.flows[stay.flow];
    value.for_each(*model.pool, exit.loops, [&] {
      if (value(stay.exists) != 1) return;
      Room room{
          &exit, *value.position(exit.sources[0].place), *value.position(stay.arrivals), {}, {}, value(stay.duration)};
      if (stay.exposure) {
        room.exposure = value.position(stay.exposure);
        room.past_exposure = value.position(std::ranges::find(model.memories, stay.exposure, &Memory::signal)->place);
      }
      for (const End& end : exit.targets) room.targets.emplace_back(*value.position(end.place), value(end.count));
      for (const auto* tallies : {&model.totals, &model.counts}) {
        for (const Tally& tally : *tallies) {
          if (tally.flow == exit.name)
            (tallies == &model.totals ? room.totals : room.counts).push_back(*value.position(tally.place));
        }
      }
      rooms_[room.position] = room;
    });
  }
  for (const auto& [position, room] : rooms_) admit(position, start.state[position], start);
}

void DelayQueue::admit(std::size_t position, double size, const Values& now) {
  const auto found = rooms_.find(position);
  if (found == rooms_.end() || size == 0) return;
  const Room& room = found->second;
  cohorts_.emplace(now.time + room.duration, Cohort{&room, size, room.exposure ? now.state[*room.exposure] : 0});
}

double DelayQueue::survivors(const Cohort& cohort, const Values& now) {
  return cohort.room->exposure ? cohort.size * std::exp(cohort.exposure_on_arrival - now.state[*cohort.room->exposure])
                               : cohort.size;
}

void DelayQueue::note(const std::vector<Transfer>& transfers, Values& now) {
  for (const Transfer& transfer : transfers) {
    const auto room = rooms_.find(transfer.position);
    if (room == rooms_.end()) continue;
    // Taking a share of everyone is a jump in the hazard they have all met.
    if (transfer.removed > 0 && transfer.before > 0) {
      now.state[*room->second.exposure] -= std::log(std::max(1 - transfer.removed / transfer.before, 1e-100));
    }
    admit(transfer.position, transfer.added, now);
  }
}

const Flow* DelayQueue::release(Values& now, Counts& counts) {
  const Flow* exit = nullptr;
  while (has_come(next_time(), now.time)) {
    const Cohort cohort = cohorts_.begin()->second;
    cohorts_.erase(cohorts_.begin());
    const Room& room = *cohort.room;
    const double leaving = survivors(cohort, now);
    now.state[room.position] -= leaving;
    for (const auto& [position, share] : room.targets) {
      now.state[position] += share * leaving;
      admit(position, share * leaving, now);
    }
    for (const std::size_t position : room.totals) now.state[position] += leaving;
    for (const std::size_t position : room.counts) counts.record_jump(now.time, position, leaving);
    exit = room.exit;
  }
  return exit;
}

void DelayQueue::recount(const DelayEvaluator& recall, Values& now) const {
  const History& history = recall.history();
  std::map<const Room*, double> together;
  for (const auto& [time, cohort] : cohorts_) together[cohort.room] += survivors(cohort, now);
  for (const auto& [position, room] : rooms_) {
    double present = together[&room];
    const double since = now.time - room.duration;
    const std::size_t arrivals = recall.signal_at(room.arrivals);
    if (!room.exposure) history.add_integrals(since, now.time, arrivals, 1, &present);
    if (room.exposure && !history.pieces().empty()) {
      const std::size_t exposure = recall.signal_at(*room.past_exposure);
      for (std::size_t p = history.piece_at(since); p < history.pieces().size(); ++p) {
        const PolynomialPiece& piece = history.pieces()[p];
        const double from = std::clamp(since, piece.from, piece.to), width = piece.to - from;
        for (std::size_t i = 0; i < GaussNodes::count; ++i) {
          const auto basis = radau_nodes().basis(piece.share(from + width * gauss_nodes().points[i]));
          present += width * gauss_nodes().weights[i] * piece.combine(basis, arrivals) *
                     std::exp(piece.combine(basis, exposure) - now.state[*room.exposure]);
        }
      }
    }
    now.state[position] = present;
  }
}

}  // namespace epic
