#include "runtime/stochastic/channels.hpp"

#include <algorithm>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::stochastic {
namespace {

constexpr std::size_t most_channels = 20'000'000;
/// An outcome less likely than this is a rounding error in counts such as `0.9 R + 0.1 D`.
constexpr double least_weight = 1e-12;

class ChannelLister {
 public:
  ChannelLister(const ReactionNetwork& compiled, const Values& start, Channels& channels)
      : compiled_(compiled), model_(compiled.model), value_(start.banks()), channels_(channels) {}

  void list_kept_sums() {
    if (!compiled_.kept_sums.empty()) sums_of_.resize(model_.state_size);
    for (const ReactionNetwork::KeptSum& kept : compiled_.kept_sums) {
      value_.for_each(*model_.pool, kept.place->shape, [&] {
        channels_.kept_sums.emplace_back(static_cast<std::uint32_t>(*value_.position(kept.place)),
                                         std::vector<std::uint32_t>{});
        add_members(kept.sum);
      });
    }
  }

  void list_flow(std::size_t number, const Context& context) {
    const Flow& flow = model_.flows[number];
    const ReactionNetwork::Rate& rate = compiled_.rates[number];
    if (!rate.value && !compiled_.is_fixed_exit(number)) return;
    const std::vector<const Index*> indices = model_.pool->indices(flow.loops);
    auto result = static_cast<std::uint32_t>(rate.offset);
    value_.for_each(indices, [&] {
      context.check_stop();
      const Channel like{.flow = static_cast<std::uint32_t>(number),
                         .rate = result++,
                         .levels = static_cast<std::uint32_t>(channels_.levels.size())};
      const bool off = rate.value
                           ? is_off(rate.value)
                           : value_(std::ranges::find(model_.fixed_stays, number, &FixedStay::flow)->exists) != 1;
      if (off || !locate(flow.sources, sources_) || !locate(flow.targets, targets_)) return;
      for (const Index* index : indices) channels_.levels.push_back(static_cast<double>(value_.value_of(index)));
      add_outcomes(flow, like, rate.value ? channels_.random : channels_.fixed_exits);
    });
  }

 private:
  void add_members(Expr e) {
    if (e->op == Op::sum) return value_.for_each({e->index}, [&] { add_members(e->args[0]); });
    if (e->op == Op::add) {
      for (Expr term : e->args) add_members(term);
    } else if (const auto position = value_.position(e)) {
      auto& [sum, members] = channels_.kept_sums.back();
      members.push_back(static_cast<std::uint32_t>(*position));
      sums_of_[*position].push_back(sum);
    }
  }

  bool is_off(Expr e) {
    if (!e->has(trait::varying)) return value_(e) == 0;
    if (e->op == Op::multiply) return std::ranges::any_of(e->args, [&](Expr factor) { return is_off(factor); });
    if (e->op != Op::select || e->args[0]->has(trait::varying)) return false;
    const double condition = value_(e->args[0]);
    return !std::isnan(condition) && is_off(e->args[condition != 0 ? 1 : 2]);
  }

  bool locate(const std::vector<End>& ends, std::vector<Change>& places) {
    places.clear();
    for (const End& end : ends) {
      const auto position = value_.position(end.place);
      if (!position) return false;
      places.push_back({static_cast<std::uint32_t>(*position), value_(end.count)});
    }
    return true;
  }

  /// Turns fractional counts into whole outcomes by systematic sampling. The counts of one side lie end to end on a
  /// line, and an outcome takes the points at `u`, `u + 1` and so on, for a `u` in [0, 1). That keeps the mean of each
  /// count, and conserves people where the two sides add up to the same.
  void add_outcomes(const Flow& flow, Channel like, std::vector<Channel>& list) {
    cuts_.assign({0, 1});
    for (const auto* side : {&sources_, &targets_}) {
      double end = 0;
      for (const Change& place : *side) end += place.amount, cuts_.push_back(end - std::floor(end));
    }
    std::ranges::sort(cuts_);
    for (std::size_t i = 1; i < cuts_.size(); ++i) {
      like.weight = cuts_[i] - cuts_[i - 1];
      if (like.weight < least_weight) continue;
      net_.clear();
      take_points(sources_, -1, cuts_[i] - like.weight / 2);
      take_points(targets_, 1, cuts_[i] - like.weight / 2);
      list.push_back(with_changes(flow, like));
    }
    if (list.size() > most_channels) {
      fail(Code::limit, flow.span,
           fmt::format("with this flow, `{}` has more than its limit of {} kinds of event", compiled_.method.name(),
                       most_channels));
    }
  }

  void take_points(const std::vector<Change>& side, double sign, double u) {
    double end = 0;
    for (const auto& [position, count] : side) {
      const double begin = std::exchange(end, end + count);
      add_to_net(position, sign * (std::ceil(end - u) - std::ceil(begin - u)));
    }
  }

  void add_to_net(std::uint32_t position, double amount) {
    const auto same = std::ranges::find(net_, position, &Change::position);
    if (same == net_.end()) return net_.push_back({position, amount});
    same->amount += amount;
  }

  Channel with_changes(const Flow& flow, Channel channel) {
    std::vector<Change>& changes = channels_.changes;
    const auto size = [&] { return static_cast<std::uint32_t>(changes.size()); };
    channel.first = size();
    const std::size_t people = net_.size();
    for (const Change& change : net_) {
      if (change.amount < 0) changes.push_back(change);
    }
    channel.sources_end = size();
    for (std::size_t i = 0; i < people && !sums_of_.empty(); ++i) {
      for (const std::uint32_t sum : sums_of_[net_[i].position]) add_to_net(sum, net_[i].amount);
    }
    for (const Tally& total : model_.totals) {
      if (flow.name.empty() || total.flow != flow.name) continue;
      const auto position = static_cast<std::uint32_t>(*value_.position(total.place));
      add_to_net(position, 1);
      for (std::size_t i = 0; !sums_of_.empty() && i < sums_of_[position].size(); ++i)
        add_to_net(sums_of_[position][i], 1);
    }
    for (std::size_t i = 0; i < net_.size(); ++i) {
      if (i < people ? net_[i].amount > 0 : net_[i].amount != 0) changes.push_back(net_[i]);
    }
    channel.last = size();
    return channel;
  }

  const ReactionNetwork& compiled_;
  const Model& model_;
  Evaluator value_;
  Channels& channels_;
  /// For each position of the state, the kept sums that it is part of.
  std::vector<std::vector<std::uint32_t>> sums_of_;
  std::vector<Change> sources_, targets_, net_;
  std::vector<double> cuts_;
};

}  // namespace

Channels::Channels(const ReactionNetwork& compiled, const Values& start, const Context& context) {
  ChannelLister lister(compiled, start, *this);
  lister.list_kept_sums();
  for (std::size_t flow = 0; flow < compiled.model.flows.size(); ++flow) lister.list_flow(flow, context);
}

std::string channel_name(const ReactionNetwork& compiled, const Channels& channels, const Channel& channel) {
  const Model& model = compiled.model;
  const Flow& flow = model.flows[channel.flow];
  std::vector<std::string> levels;
  std::size_t at = channel.levels;
  for (const Index* index : model.pool->indices(flow.loops)) {
    const auto level = static_cast<std::int64_t>(channels.levels[at++]);
    if (index->dimension >= 0) levels.push_back(index->name + " = " + model.dimensions[index->dimension].level(level));
  }
  return fmt::format("`{}`{}", flow.label, levels.empty() ? "" : " for " + listed(levels));
}

double invalid_rate(const ReactionNetwork& compiled, const Channels& channels, const Channel& channel,
                    const Values& values, double flow_rate) {
  // A share such as `1 - a - b` may be a rounding error below zero.
  constexpr double lowest = -1e-9;
  if (channels.lacks_people(channel, values.state.data())) return 0;
  if (flow_rate >= lowest && flow_rate < 0) return 0;
  const bool negative = flow_rate < 0;
  fail(Code::not_a_number, compiled.model.flows[channel.flow].span,
       fmt::format("at {}, the rate of {} is {}", moment_name(compiled.model.timeline, values.time),
                   channel_name(compiled, channels, channel),
                   negative                ? rounded_number(flow_rate)
                   : std::isnan(flow_rate) ? "not a number"
                                           : "infinite"),
       negative ? "random events cannot run backwards: write a flow for each direction, or use `max(0, …)`"
                : "look for a division by zero, or a logarithm or root of a negative number");
}

}  // namespace epic::stochastic
