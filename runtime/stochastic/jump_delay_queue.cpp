#include "runtime/stochastic/jump_delay_queue.hpp"

#include "compiler/support/wording.hpp"
#include "runtime/stochastic/method_checks.hpp"

namespace epic {

void JumpDelayQueue::begin() {
  rooms_.clear();
  const ReactionNetwork& compiled = process_.compiled;
  const Model& model = compiled.model;
  const Channels& channels = *process_.channels;
  if (channels.fixed_exits.empty()) return;
  Evaluator value(process_.values.banks());
  for (const Channel& exit : channels.fixed_exits) {
    const Flow& flow = model.flows[exit.flow];
    std::size_t level = exit.levels;
    for (const Index* index : model.pool->indices(flow.loops))
      value.set(index, static_cast<std::int64_t>(channels.levels[level++]));
    Room& room = rooms_[*value.position(flow.sources[0].place)];
    room.exits.push_back(&exit);
    room.duration = value(std::ranges::find(model.fixed_stays, exit.flow, &FixedStay::flow)->duration);
    const double dt = compiled.dt();
    if (!compiled.method.takes_steps() || std::isinf(room.duration) || is_whole_steps(room.duration, dt)) continue;
    process_.warnings.add(
        {{Code::method_caveat, flow.span,
          fmt::format("this stay of {} lasts {}, since it can end only when a step does", rounded_number(room.duration),
                      rounded_number(std::ceil(room.duration / dt) * dt)),
          "choose a --dt that divides it"}});
  }
  note_step(nullptr);
}

void JumpDelayQueue::note_step(const double* arrivals) {
  for (auto& [position, room] : rooms_) {
    const double gain = process_.values.state[position] - room.held;
    const double added = arrivals ? arrivals[position] : std::max(gain, 0.0);
    note(room, added - gain, added);
    room.held = process_.values.state[position];
  }
}

void JumpDelayQueue::note_event(const std::vector<Transfer>& transfers) {
  for (const Transfer& transfer : transfers) {
    const auto room = rooms_.find(transfer.position);
    if (room == rooms_.end()) continue;
    note(room->second, transfer.removed, transfer.added);
    room->second.held = process_.values.state[transfer.position];
  }
}

/// Those who leave another way are taken from all who are waiting alike.
void JumpDelayQueue::note(Room& room, double removed, double added) {
  const bool random = process_.compiled.method.is_random();
  if (random && removed == 1) {
    double person = std::floor(process_.random.uniform() * room.held);
    const auto party = std::ranges::find_if(room.parties, [&](const Party& each) { return (person -= each.size) < 0; });
    if (party != room.parties.end()) --party->size;
  } else if (removed != 0 && room.held != 0) {
    double rest = room.held;
    for (Party& party : room.parties) {
      const double gone =
          random ? process_.random.hypergeometric(party.size, rest, removed) : party.size * removed / rest;
      if (random) rest -= party.size, removed -= gone;
      party.size -= gone;
    }
  }
  if (added != 0) room.parties.push_back({process_.values.time + room.duration, added});
}

/// They have left the room already, which is the first change of each exit.
void JumpDelayQueue::send_on(const Room& room, double people) {
  double share_left = 1;
  for (const Channel* exit : room.exits) {
    const double chance = exit->weight / share_left;
    const double going = exit == room.exits.back()              ? people
                         : process_.compiled.method.is_random() ? process_.random.binomial(people, chance)
                                                                : people * chance;
    for (const auto& [position, amount] : process_.channels->changes_of(*exit).subspan(1))
      process_.values.state[position] += amount * going;
    people -= going;
    share_left -= exit->weight;
  }
}

void JumpDelayQueue::release(double t) {
  if (!has_come(next_time(), t)) return;
  std::vector<std::pair<const Room*, double>> leavers;
  for (auto& [position, room] : rooms_) {
    double people = 0;
    for (; !room.parties.empty() && has_come(room.parties.front().due, t); room.parties.pop_front())
      people += room.parties.front().size;
    if (people == 0) continue;
    leavers.emplace_back(&room, people);
    room.held -= people;
    if (!process_.compiled.method.is_random()) {
      // As arrivals less departures, it would keep the rounding errors of the peak for ever.
      room.held = 0;
      for (const Party& party : room.parties) room.held += party.size;
    }
    process_.values.state[position] = room.held;
  }
  for (const auto& [room, people] : leavers) send_on(*room, people);
  note_step(nullptr);
}

double JumpDelayQueue::next_time() const {
  double next = infinity;
  for (const auto& [position, room] : rooms_) {
    if (!room.parties.empty()) next = std::min(next, room.parties.front().due);
  }
  return next;
}

}  // namespace epic
