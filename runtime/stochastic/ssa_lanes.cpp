#include "runtime/stochastic/ssa_lanes.hpp"

#include "runtime/numerics/simd_dispatch.hpp"

namespace epic::stochastic {
namespace {

constexpr std::size_t lane_count = SsaLanes::width, steps_in_draws = Draws::size / lane_count;
/// The time of the next row of a lane that has no run. What it computes is never read.
constexpr double idle = infinity;
/// With more people, rejection SSA is as fast.
constexpr double most_people_in_lane = 1e6;

/// Works out when each lane's next event comes. Returns whether any lane has a row before it, or a rate that is
/// negative or not finite.
EPIC_SIMD_DISPATCH bool time_events(SsaLanes::Registers& r, const Channels& channels, const double* __restrict waits) {
  SsaLanes::Numbers total{}, lowest{};
  for (std::size_t k = 0; k < channels.random.size(); ++k) {
    const Channel& channel = channels.random[k];
    const double* rates = r.flow_rates[channel.rate].data();
    const double weight = channel.weight;
    double* sum = r.running_sums[k].data();
#pragma omp simd
    for (std::size_t i = 0; i < lane_count; ++i) {
      sum[i] = total[i] += rates[i] * weight;
      lowest[i] = rates[i] < lowest[i] ? rates[i] : lowest[i];
    }
  }
  std::uint64_t due = 0;
#pragma omp simd reduction(| : due)
  for (std::size_t i = 0; i < lane_count; ++i) {
    // Times zero, an infinite total becomes NaN.
    const double checked = total[i] + total[i] * 0 + (lowest[i] < 0 ? std::numeric_limits<double>::quiet_NaN() : 0);
    const double next = r.now[i] + waits[i] / checked;
    r.total[i] = checked;
    r.next[i] = next;
    due |= (r.row_time[i] == idle ? 0 : next) <= r.row_time[i] ? 0 : 1;
  }
  return due != 0;
}

EPIC_SIMD_DISPATCH void carry_out_events(SsaLanes::Registers& r, const Channels& channels,
                                         const double* __restrict picks) {
  SsaLanes::Numbers point, chosen;
#pragma omp simd
  for (std::size_t i = 0; i < lane_count; ++i) point[i] = picks[i] * r.total[i], r.now[i] = r.next[i];
  for (std::size_t k = 0; k < channels.random.size(); ++k) {
    const Channel& channel = channels.random[k];
    const double* sum = r.running_sums[k].data();
#pragma omp simd
    for (std::size_t i = 0; i < lane_count; ++i) {
      const bool is_it = point[i] < sum[i];
      chosen[i] = is_it ? 1 : 0;
      point[i] = is_it ? infinity : point[i];
    }
    for (std::size_t c = channel.first; c < channel.sources_end; ++c) {
      const Change source = channels.changes[c];
      const double* people = r.state[source.position].data();
#pragma omp simd
      for (std::size_t i = 0; i < lane_count; ++i) chosen[i] = people[i] < -source.amount ? 0 : chosen[i];
    }
    for (std::size_t c = channel.first; c < channel.last; ++c) {
      const Change change = channels.changes[c];
      double* people = r.state[change.position].data();
#pragma omp simd
      for (std::size_t i = 0; i < lane_count; ++i) people[i] += chosen[i] * change.amount;
    }
  }
}

}  // namespace

double direct_cost(const JumpProcess& process) {
  return 12 + process.compiled.rates_cost + 2 * static_cast<double>(process.channels->random.size());
}

bool suits_lanes(const JumpProcess& process) {
  const Model& model = process.compiled.model;
  return process.compiled.method.kind == Method::Kind::ssa && direct_cost(process) < cheap_direct_cost &&
         model.events.empty() && model.series.empty() && model.memories.empty() &&
         population(model, process.values) <= most_people_in_lane;
}

SsaLanes::SsaLanes(const JumpProcess& origin)
    : origin_(origin), rates_(codegen::compile_kernel(origin.compiled.rates_source, width, origin.context)) {
  registers_.state.resize(origin.values.state.size());
  registers_.flow_rates.resize(origin.compiled.all_rates.size());
  parameters_.resize(origin.values.parameters.size());
}

void SsaLanes::seat(std::size_t lane, std::size_t run, double first_row) {
  lanes_[lane] = {.busy = true, .run = run, .began = step_};
  for (std::size_t i = 0; i < registers_.state.size(); ++i) registers_.state[i][lane] = origin_.values.state[i];
  registers_.now[lane] = registers_.row_time[lane] = first_row;
}

void SsaLanes::show_row(std::size_t lane, const events::RowTimes& times, const Emit& emit) {
  const ReactionNetwork& compiled = origin_.compiled;
  for (std::size_t i = 0; i < shown_.state.size(); ++i) shown_.state[i] = registers_.state[i][lane];
  for (std::size_t count = 0; count < compiled.count_gauges.size(); ++count) {
    const Symbol &gauge = *compiled.count_gauges[count], &place = *compiled.model.counts[count].place->symbol;
    for (std::size_t i = 0; i < gauge.size(); ++i)
      shown_.parameters[place.offset + i] = std::exchange(registers_.state[gauge.offset + i][lane], 0);
  }
  shown_.time = registers_.row_time[lane];
  Lane& it = lanes_[lane];
  emit(it.run, it.row++, shown_);
  it.busy = it.row < times.size();
  if (it.busy) registers_.row_time[lane] = times[it.row];
}

void SsaLanes::number_draws(std::size_t lane, std::uint64_t first) {
  const std::uint64_t block = step_ - step_ % steps_in_draws;
  for (std::size_t step = 0; step < steps_in_draws; ++step) {
    draws_.runs[step * width + lane] = first + lanes_[lane].run;
    draws_.numbers[step * width + lane] = block + step - lanes_[lane].began;
  }
}

bool SsaLanes::attend(const events::RowTimes& times, const Emit& emit, std::vector<bool>& finished) {
  Registers& r = registers_;
  bool freed = false;
  for (std::size_t lane = 0; lane < width; ++lane) {
    Lane& it = lanes_[lane];
    if (!it.busy || r.next[lane] <= r.row_time[lane]) continue;
    it.busy = !std::isnan(r.next[lane]);
    while (it.busy && r.next[lane] > r.row_time[lane]) show_row(lane, times, emit);
    finished[it.run] = it.row == times.size();
    freed |= !it.busy;
  }
  return freed;
}

void SsaLanes::step_until_one_is_free(const events::RowTimes& times, const Emit& emit, std::vector<bool>& finished) {
  Registers& r = registers_;
  const Channels& channels = *origin_.channels;
  const Banks banks = reading(r.now[0], reinterpret_cast<const double*>(r.state.data()),
                              reinterpret_cast<const double*>(parameters_.data()));
  Lane& oldest = *std::ranges::min_element(lanes_, {}, [](const Lane& it) { return it.busy ? it.began : UINT64_MAX; });
  for (bool freed = false; !freed;) {
    const std::size_t draw = step_ % steps_in_draws * width;
    rates_(banks, reinterpret_cast<double*>(r.flow_rates.data()));
    if (time_events(r, channels, &draws_.waits[draw])) freed = attend(times, emit, finished);
    carry_out_events(r, channels, &draws_.picks[draw]);
    if (++step_ % steps_in_draws == 0) {
      origin_.context.check_stop();
      for (std::uint64_t& number : draws_.numbers) number += steps_in_draws;
      draws_.make(origin_.compiled.method.seed);
    }
    if (step_ - oldest.began >= most_events_in_lane) oldest.busy = false, freed = true;
  }
}

std::vector<bool> SsaLanes::run(std::uint64_t first, std::size_t count, const events::RowTimes& times,
                                const Emit& emit) {
  registers_.running_sums.resize(origin_.channels->random.size());
  shown_ = origin_.values;
  for (std::size_t i = 0; i < parameters_.size(); ++i) parameters_[i].fill(shown_.parameters[i]);
  lanes_ = {};
  std::vector<bool> finished(count);
  for (std::size_t seated = 0; seated < count || std::ranges::any_of(lanes_, &Lane::busy);) {
    for (std::size_t lane = 0; lane < width; ++lane) {
      if (lanes_[lane].busy) continue;
      registers_.row_time[lane] = idle;
      if (seated == count) continue;
      seat(lane, seated++, times[0]);
      number_draws(lane, first);
    }
    draws_.make(origin_.compiled.method.seed);
    step_until_one_is_free(times, emit, finished);
  }
  return finished;
}

}  // namespace epic::stochastic
