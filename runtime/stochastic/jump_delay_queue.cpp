#include "runtime/stochastic/jump_delay_queue.hpp"

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/stochastic/method_checks.hpp"

namespace epic::stochastic {

JumpDelayQueue::JumpDelayQueue(JumpProcess& process) {
  const ReactionNetwork& compiled = process.compiled;
  const Model& model = compiled.model;
  const Channels& channels = *process.channels;
  if (channels.fixed_exits.empty()) return;
  Evaluator value(process.values.banks());
  for (const Channel& exit : channels.fixed_exits) {
    const Flow& flow = model.flows[exit.flow];
    std::size_t level = exit.levels;
    for (const Index* index : model.pool->indices(flow.loops))
      value.set(index, static_cast<std::int64_t>(channels.levels[level++]));
    Stay& stay = stays_[*value.position(flow.sources[0].place)];
    stay.exits.push_back(&exit);
    stay.duration = value(std::ranges::find(model.fixed_stays, exit.flow, &FixedStay::flow)->duration);
    const double dt = compiled.dt();
    if (!compiled.method.takes_steps() || std::isinf(stay.duration) || is_whole_steps(stay.duration, dt)) continue;
    process.warnings.add(
        {{Code::method_caveat, flow.span,
          fmt::format("this stay of {} lasts {}, since it can end only when a step does", rounded_number(stay.duration),
                      rounded_number(std::ceil(stay.duration / dt) * dt)),
          fmt::format("choose a {} that divides it", option("dt"))}});
  }
  note_step(process, nullptr);
}

void JumpDelayQueue::note_step(JumpProcess& process, const double* arrivals) {
  for (auto& [position, stay] : stays_) {
    const double gain = process.values.state[position] - stay.held;
    const double added = arrivals ? arrivals[position] : std::max(gain, 0.0);
    note(process, stay, added - gain, added);
    stay.held = process.values.state[position];
  }
}

void JumpDelayQueue::note_event(JumpProcess& process, const std::vector<events::Transfer>& transfers) {
  for (const events::Transfer& transfer : transfers) {
    const auto stay = stays_.find(transfer.position);
    if (stay == stays_.end()) continue;
    note(process, stay->second, transfer.removed, transfer.added);
    stay->second.held = process.values.state[transfer.position];
  }
}

/// Those who leave another way are taken from all who are waiting alike.
void JumpDelayQueue::note(JumpProcess& process, Stay& stay, double removed, double added) {
  const bool random = process.compiled.method.is_random();
  if (random && removed == 1) {
    double person = std::floor(process.random.uniform() * stay.held);
    const auto cohort =
        std::ranges::find_if(stay.cohorts, [&](const Cohort& each) { return (person -= each.size) < 0; });
    if (cohort != stay.cohorts.end()) --cohort->size;
  } else if (removed != 0 && stay.held != 0) {
    double rest = stay.held;
    for (Cohort& cohort : stay.cohorts) {
      const double gone =
          random ? process.random.hypergeometric(cohort.size, rest, removed) : cohort.size * removed / rest;
      if (random) rest -= cohort.size, removed -= gone;
      cohort.size -= gone;
    }
  }
  if (added != 0) stay.cohorts.push_back({process.values.time + stay.duration, added});
}

/// The first change of each exit takes people from the compartment, which the caller has done already.
void JumpDelayQueue::send_on(JumpProcess& process, const Stay& stay, double people) {
  double share_left = 1;
  for (const Channel* exit : stay.exits) {
    const double chance = exit->weight / share_left;
    const double going = exit == stay.exits.back()             ? people
                         : process.compiled.method.is_random() ? process.random.binomial(people, chance)
                                                               : people * chance;
    for (const auto& [position, amount] : process.channels->changes_of(*exit).subspan(1))
      process.values.state[position] += amount * going;
    people -= going;
    share_left -= exit->weight;
  }
}

void JumpDelayQueue::release(JumpProcess& process, double t) {
  if (!events::has_come(next_time(), t)) return;
  std::vector<std::pair<const Stay*, double>> leavers;
  for (auto& [position, stay] : stays_) {
    double people = 0;
    for (; !stay.cohorts.empty() && events::has_come(stay.cohorts.front().due, t); stay.cohorts.pop_front())
      people += stay.cohorts.front().size;
    if (people == 0) continue;
    leavers.emplace_back(&stay, people);
    stay.held -= people;
    if (!process.compiled.method.is_random()) {
      // As arrivals less departures, it would keep the rounding errors of the peak for ever.
      stay.held = 0;
      for (const Cohort& cohort : stay.cohorts) stay.held += cohort.size;
    }
    process.values.state[position] = stay.held;
  }
  for (const auto& [stay, people] : leavers) send_on(process, *stay, people);
  note_step(process, nullptr);
}

double JumpDelayQueue::next_time() const {
  double next = infinity;
  for (const auto& [position, stay] : stays_) {
    if (!stay.cohorts.empty()) next = std::min(next, stay.cohorts.front().due);
  }
  return next;
}

}  // namespace epic::stochastic
