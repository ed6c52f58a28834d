// Reaction channels: the flows written out level by level, each with the whole numbers of people that it moves.
#pragma once

#include <span>

#include "compiler/model/values.hpp"
#include "compiler/support/context.hpp"
#include "runtime/stochastic/reaction_network.hpp"

namespace epic::stochastic {

struct Change {
  std::uint32_t position;
  double amount;
};

/// One outcome of one flow at one combination of its levels. `I -> 0.9 R + 0.1 D` has two.
struct Channel {
  /// In `Channels::changes`: what it takes from its sources, then all else that it changes.
  std::uint32_t first, sources_end, last;
  std::uint32_t flow;
  /// Its place in `ReactionNetwork::all_rates`, and that of its levels in `Channels::levels`.
  std::uint32_t rate, levels;
  /// Its share of the flow's events.
  double weight;
};

struct Channels {
  /// Flows that these parameters switch off for the whole run are left out.
  Channels(const ReactionNetwork& compiled, const Values& start, const Context& context);

  [[nodiscard]] std::span<const Change> changes_of(const Channel& channel) const {
    return {changes.data() + channel.first, changes.data() + channel.last};
  }
  [[nodiscard]] std::span<const Change> sources_of(const Channel& channel) const {
    return {changes.data() + channel.first, changes.data() + channel.sources_end};
  }
  [[nodiscard]] bool lacks_people(const Channel& channel, const double* state) const {
    return std::ranges::any_of(sources_of(channel),
                               [&](const Change& source) { return state[source.position] + source.amount < 0; });
  }

  /// Those that happen at a rate, and those that end a fixed stay.
  std::vector<Channel> random, fixed_exits;
  std::vector<Change> changes;
  std::vector<double> levels;
  /// For each element of each kept sum, the positions that it adds up.
  std::vector<std::pair<std::uint32_t, std::vector<std::uint32_t>>> kept_sums;
};

/// For a flow's rate that is negative or not finite: zero where that does no harm, or else it fails.
double invalid_rate(const ReactionNetwork& compiled, const Channels& channels, const Channel& channel,
                    const Values& values, double flow_rate);

/// A channel's rate, given that of its flow: zero without the people it needs.
inline double checked_rate(const ReactionNetwork& compiled, const Channels& channels, const Channel& channel,
                           const Values& values, double flow_rate) {
  if (!(flow_rate >= 0 && flow_rate < infinity)) return invalid_rate(compiled, channels, channel, values, flow_rate);
  return channels.lacks_people(channel, values.state.data()) ? 0 : flow_rate * channel.weight;
}

/// "`infection` for a = child".
std::string channel_name(const ReactionNetwork& compiled, const Channels& channels, const Channel& channel);

}  // namespace epic::stochastic
