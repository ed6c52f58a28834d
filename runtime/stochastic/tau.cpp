// Tau leaping (Gillespie 2001) by Euler-multinomial, or chain-binomial, steps (Bretó et al. 2009). Everyone in a
// compartment at the start of a step leaves by one of its exits or stays, so the exits compete and none can overdraw
// it.
#include <map>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/stochastic/fixed_step.hpp"

namespace epic::stochastic {
namespace {

class Tau : public FixedStepper {
 public:
  explicit Tau(JumpProcess& process)
      : FixedStepper(process), flow_rates_(compiled_.all_rates.size()), arrivals_(compiled_.model.state_size) {
    waits_on_time_ = !compiled_.model.memories.empty() || !compiled_.outline.flows.empty() ||
                     std::ranges::any_of(compiled_.dynamics->piecewise.switches, [](const passes::Switch& each) {
                       return each.follows_solution() && each.argument->has(trait::time);
                     });
  }

  [[nodiscard]] std::unique_ptr<JumpStepper> clone(JumpProcess& process) const override {
    auto copy = std::make_unique<Tau>(*this);
    copy->process_ = &process;
    return copy;
  }

  void begin(bool new_channels) override {
    may_be_coarse_ = !compiled_.method.dt;
    if (!new_channels) return;
    std::map<std::uint32_t, std::vector<std::size_t>> by_source;
    others_.clear();
    for (std::size_t k = 0; k < channels().random.size(); ++k) {
      const auto sources = channels().sources_of(channels().random[k]);
      (sources.size() == 1 && sources[0].amount == -1 ? by_source[sources[0].position] : others_).push_back(k);
    }
    exits_.assign(by_source.begin(), by_source.end());
    rates_.resize(channels().random.size());
  }

  [[nodiscard]] const double* arrivals() const override { return arrivals_.data(); }

 private:
  [[nodiscard]] const Channels& channels() const { return *process_->channels; }

  bool leap(double from, double length) override {
    Values& values = process_->values;
    // No rate jumps in time within a step, so its middle stands for all of it.
    values.time = from + length / 2;
    compiled_.all_rates(values.banks(), flow_rates_.data());
    bool is_still = compiled_.model.equations.empty();
    const std::vector<double>* slope = is_still ? nullptr : &slopes();
    for (std::size_t k = 0; k < rates_.size(); ++k) {
      const Channel& channel = channels().random[k];
      const double rate = flow_rates_[channel.rate];
      rates_[k] = rate == 0 ? 0 : checked_rate(compiled_, channels(), channel, values, rate);
      is_still &= rates_[k] == 0;
    }
    std::ranges::fill(arrivals_, 0.0);
    if (is_still) return waits_on_time_;

    if (!others_.empty()) before_ = values.state;
    for (const auto& [position, exits] : exits_) draw_exits(values.state[position], exits, length);
    for (const std::size_t k : others_) draw_other(channels().random[k], rates_[k] * length);
    for (std::size_t i = 0; i < arrivals_.size(); ++i) {
      values.state[i] += arrivals_[i] + (slope ? length * (*slope)[i] : 0);
      if (arrivals_[i] > 0 && values.state[i] > most_people) give_up(i);
    }
    return true;
  }

  void draw_exits(double people, const std::vector<std::size_t>& exits, double length) {
    // From the last exit back, each rate becomes the sum of itself and those after it.
    double total = 0;
    for (auto k = exits.rbegin(); k != exits.rend(); ++k) rates_[*k] = total += rates_[*k];
    if (total == 0) return;
    const double exposure = total / people * length;
    if (may_be_coarse_ && exposure > 0.25) warn_of_coarseness(channels().random[exits[0]], exposure);
    double leaving = process_->random.binomial_exposed(people, exposure);
    for (std::size_t i = 0; leaving > 0; ++i) {
      const double onward =
          i + 1 < exits.size() ? process_->random.binomial(leaving, rates_[exits[i + 1]] / rates_[exits[i]]) : 0;
      carry_out(channels().random[exits[i]], leaving - onward);
      leaving = onward;
    }
  }

  /// Births are Poisson. A reaction among several people draws on those who are left.
  void draw_other(const Channel& channel, double expected) {
    if (expected == 0) return;
    double at_first = infinity, left = infinity;
    for (const auto& [position, amount] : channels().sources_of(channel)) {
      at_first = std::min(at_first, std::floor(before_[position] / -amount));
      left = std::min(left, std::floor(process_->values.state[position] / -amount));
    }
    carry_out(channel, left == infinity ? process_->random.poisson(std::min(expected, 2 * most_people))
                                        : process_->random.binomial_exposed(left, expected / at_first));
  }

  void carry_out(const Channel& channel, double times) {
    for (const auto& [position, amount] : channels().changes_of(channel))
      (amount < 0 ? process_->values.state : arrivals_)[position] += amount * times;
  }

  void warn_of_coarseness(const Channel& exit, double exposure) {
    may_be_coarse_ = false;
    const Model& model = compiled_.model;
    process_->warnings.add({{Code::method_caveat, model.timeline.span,
                             fmt::format("steps of 1 make stays in `{}` {} times as long as their rates say",
                                         state_name(model, channels().sources_of(exit)[0].position),
                                         rounded_number(exposure / -std::expm1(-exposure), 3)),
                             fmt::format("choose a shorter {}; or write `{}` if steps of 1 are what the model means",
                                         option("dt"), option("dt", "1"))}});
  }

  [[noreturn]] void give_up(std::size_t position) const {
    const Model& model = compiled_.model;
    fail(Code::solver_failed, state_at(model, position).span,
         fmt::format("at {}, `{}` grows past {}, the most that `tau` can count",
                     moment_name(model.timeline, next_time()), state_name(model, position), most_people));
  }

  /// The channels that take one person, by where from; and the rest.
  std::vector<std::pair<std::uint32_t, std::vector<std::size_t>>> exits_;
  std::vector<std::size_t> others_;
  std::vector<double> flow_rates_, rates_, arrivals_, before_;
  bool may_be_coarse_ = false;
  /// Whether the mere passing of time can end a lull in which every rate is zero.
  bool waits_on_time_;
};

}  // namespace

std::unique_ptr<JumpStepper> make_tau(JumpProcess& process) { return std::make_unique<Tau>(process); }

}  // namespace epic::stochastic
