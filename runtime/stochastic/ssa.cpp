// Exact stochastic runs, by whichever is cheaper at the moment: the direct method (Gillespie 1977), which works out
// every rate for every event and suits small models with few people, or rejection SSA. The choice rests on counts of
// work, never on a clock, so a seed always gives the same run.
#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/stochastic/rejection_ssa.hpp"
#include "runtime/stochastic/ssa_lanes.hpp"

namespace epic::stochastic {
namespace {

constexpr double most_random_events = 2e9;
constexpr std::size_t events_between_reviews = 256;

class DirectMethod {
 public:
  void restart(JumpProcess& process, double stop) {
    stop_ = stop;
    flow_rates_.resize(process.compiled.all_rates.size());
    running_sums_.resize(process.channels->random.size());
    draw_time(process, process.values.banks());
  }

  [[nodiscard]] double next_time() const { return next_ <= stop_ ? next_ : infinity; }

  /// Takes up to `most` steps, as far as `t`, and returns how many.
  std::size_t run(JumpProcess& process, double t, std::size_t most) {
    const Channels& channels = *process.channels;
    const Banks banks = process.values.banks();
    double* const state = process.values.state.data();
    std::size_t steps = 0;
    for (t = std::min(t, stop_); steps < most && next_ <= t; ++steps) {
      process.values.time = next_;
      const double point = pick_ * running_sums_.back();
      std::size_t k = 0;
      for (std::size_t i = 0; i + 1 < running_sums_.size(); ++i) k += running_sums_[i] <= point ? 1 : 0;
      // A rate may stay above zero when its source is empty. Its events then do nothing.
      const Channel& channel = channels.random[k];
      if (!channels.lacks_people(channel, state)) {
        for (const auto& [position, amount] : channels.changes_of(channel)) state[position] += amount;
      }
      draw_time(process, banks);
    }
    return steps;
  }

 private:
  void draw_time(JumpProcess& process, const Banks& banks) {
    const Channels& channels = *process.channels;
    process.compiled.all_rates(banks, flow_rates_.data());
    double total = 0;
    for (std::size_t k = 0; k < running_sums_.size(); ++k) {
      const Channel& channel = channels.random[k];
      const double rate = flow_rates_[channel.rate];
      running_sums_[k] = total += rate >= 0 && rate < infinity
                                      ? rate * channel.weight
                                      : invalid_rate(process.compiled, channels, channel, process.values, rate);
    }
    const auto [wait, pick] = process.random.draw();
    next_ = total > 0 ? process.values.time + wait / total : infinity;
    pick_ = pick;
  }

  std::vector<double> flow_rates_, running_sums_;
  /// The time of the next event, and the uniform number that will choose its channel.
  double next_ = 0, pick_ = 0, stop_ = 0;
};

class Ssa : public JumpStepper {
 public:
  explicit Ssa(JumpProcess& process) : process_(&process) {}

  [[nodiscard]] std::unique_ptr<JumpStepper> clone(JumpProcess& process) const override {
    auto copy = std::make_unique<Ssa>(*this);
    copy->process_ = &process;
    if (rejection_) copy->rejection_->attach(process);
    return copy;
  }

  void begin(bool new_channels) override {
    if (new_channels) rejection_.reset();
    if (rejection_) rejection_->begin();
    is_direct_ = direct_cost(*process_) < cheap_direct_cost;
    steps_ = 0;
    until_review_ = events_between_reviews;
    patience_ = 1;
    reviews_to_wait_ = suits_lanes(*process_) ? static_cast<int>(most_events_in_lane / events_between_reviews) : 1;
    last_review_ = -infinity;
  }

  void restart(double stop) override {
    std::vector<double>& state = process_->values.state;
    for (const auto& [sum, members] : process_->channels->kept_sums) {
      state[sum] = 0;
      for (const std::uint32_t member : members) state[sum] += state[member];
    }
    stop_ = stop;
    resume();
  }

  /// Waits are memoryless, so the one already drawn can be dropped.
  void redraw(double t) override {
    process_->values.time = t;
    resume();
  }

  [[nodiscard]] double next_time() const override { return is_direct_ ? direct_.next_time() : rejection_->next_time(); }
  void step() override { take_steps(infinity, 1); }
  void run_to(double t) override {
    while (next_time() <= t) take_steps(t, until_review_);
  }

 private:
  void resume() {
    if (is_direct_) return direct_.restart(*process_, stop_);
    if (!rejection_) rejection_.emplace(*process_).begin();
    rejection_->restart(stop_);
  }

  void take_steps(double t, std::size_t most) {
    until_review_ -= is_direct_ ? direct_.run(*process_, t, most) : rejection_->run(t, most);
    if (until_review_ == 0) review();
  }

  /// Changes to the other method if that looks cheaper.
  void review() {
    until_review_ = events_between_reviews;
    process_->context.check_stop();
    check_progress();
    if (is_direct_ ? --reviews_to_wait_ > 0
                   : rejection_->take_overhead() < direct_cost(*process_) * events_between_reviews) {
      if (!is_direct_) patience_ = 1;
      return;
    }
    is_direct_ = !is_direct_;
    if (is_direct_) reviews_to_wait_ = patience_ = std::min(2 * patience_, 64);
    resume();
  }

  void check_progress() {
    const double now = process_->values.time;
    const bool stuck = std::exchange(last_review_, now) == now;
    steps_ += events_between_reviews;
    if (steps_ < most_random_events && !stuck) return;
    const Model& model = process_->compiled.model;
    const std::vector<double> rates = process_->compiled.all_rates(process_->values.banks());
    const Channel& busiest = *std::ranges::max_element(process_->channels->random, {},
                                                       [&](const Channel& each) { return rates[each.rate]; });
    const std::string name = channel_name(process_->compiled, *process_->channels, busiest);
    fail(Code::solver_failed, model.flows[busiest.flow].span,
         stuck ? fmt::format("at {}, {} happens too fast for time to pass", moment_name(model.timeline, now), name)
               : fmt::format("by {}, `ssa` has reached its limit of {} events; {} has a rate of {}",
                             moment_name(model.timeline, now), rounded_number(most_random_events), name,
                             rounded_number(rates[busiest.rate])),
         fmt::format("`{}` takes the same time for any number of people", option("method", "tau")));
  }

  JumpProcess* process_;
  DirectMethod direct_;
  std::optional<RejectionSsa> rejection_;
  double stop_ = 0, steps_ = 0, last_review_ = 0;
  bool is_direct_ = true;
  std::size_t until_review_ = 0;
  /// After each trial of rejection SSA that does not pay, the next comes twice as late.
  int reviews_to_wait_ = 0, patience_ = 0;
};

}  // namespace

std::unique_ptr<JumpStepper> make_ssa(JumpProcess& process) { return std::make_unique<Ssa>(process); }

}  // namespace epic::stochastic
