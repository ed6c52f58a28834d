#include "runtime/stochastic/integer_state.hpp"

#include <numeric>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"

namespace epic::stochastic {
namespace {

/// A value this near a whole number, both as a share and in people, was meant to be that number.
constexpr double whole_share = 1e-9, whole_distance = 1e-3;

bool is_countable(double people) { return people >= 0 && people <= most_people; }

/// The largest-remainder method. It keeps the total, so that one case spread over many levels is not lost.
void round_keeping_total(std::span<double> levels) {
  std::vector<std::pair<double, std::size_t>> fractions;
  double spare = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const double fraction = levels[i] - std::floor(levels[i]);
    if (fraction > 0) fractions.emplace_back(-fraction, i);
    spare += fraction;
    // Adding zero turns -0 into 0.
    levels[i] = std::floor(levels[i]) + 0.0;
  }
  std::ranges::sort(fractions);
  for (std::size_t i = 0; static_cast<double>(i) < std::round(spare); ++i) ++levels[fractions[i].second];
}

/// Takes people at random out of the stages, and returns how many came from each.
std::vector<double> draw_from(std::vector<double>& stages, double people, RandomStream& random) {
  std::vector<double> drawn;
  double undecided = std::accumulate(stages.begin(), stages.end(), 0.0);
  for (double& there : stages) {
    drawn.push_back(random.hypergeometric(there, undecided, people));
    undecided -= there, people -= drawn.back(), there -= drawn.back();
  }
  return drawn;
}

}  // namespace

void round_initial_values(JumpProcess& process) {
  const Model& model = process.compiled.model;
  const std::string_view method = process.compiled.method.name();
  std::vector<double>& state = process.values.state;
  std::optional<std::pair<std::size_t, double>> worst;
  double people = 0, worst_error = 0;
  for (const auto& quantity : model.states) {
    const std::size_t first = quantity->symbol->offset;
    if (!process.compiled.is_whole[first]) continue;
    for (std::size_t i = first; i < first + quantity->size(); ++i) {
      const double given = state[i], error = std::abs(given - std::round(given));
      const bool is_whole = error <= whole_share * std::max(given, 1.0) && error < whole_distance;
      if (is_whole) state[i] = std::round(given);
      if (!is_countable(state[i])) {
        fail(Code::method_refused, quantity->span,
             fmt::format("`{}` starts at {}, and `{}` counts people, from 0 to 1e15", state_name(model, i),
                         rounded_number(given), method));
      }
      if (!is_whole && error / given > worst_error) worst = {i, given}, worst_error = error / given;
      people += given;
    }
    round_keeping_total({&state[first], quantity->size()});
  }
  if (!worst) return;
  const auto [position, given] = *worst;
  const std::string fact = fmt::format("`{}` starts at {}", state_name(model, position), rounded_number(given, 8));
  if (people < 1.5) {
    fail(Code::method_refused, state_at(model, position).span,
         fmt::format("{}, a share of the population, and `{}` counts people", fact, method),
         "how much chance matters depends on how many there are: give the compartments in people");
  }
  process.warnings.add({{Code::method_caveat, state_at(model, position).span,
                         fmt::format("{}, which `{}` rounds to {}", fact, method, exact_number(state[position])),
                         "each compartment starts at the nearest whole number of people, shared among its levels"}});
}

void redraw_stages(JumpProcess& process, const Event& event, const std::vector<events::Transfer>& transfers,
                   const std::vector<double>& before) {
  const Model& model = process.compiled.model;
  std::vector<double>& state = process.values.state;
  std::vector<std::pair<std::size_t, double>> carried;
  for (const events::Transfer& transfer : transfers) {
    const std::size_t position = transfer.position;
    if (!process.compiled.is_whole[position]) continue;
    if (const double after = transfer.before - transfer.removed + transfer.added; !is_countable(after)) {
      fail(Code::method_refused, event.span,
           fmt::format("at {}, this event leaves `{}` at {}, and `{}` counts people, from 0 to 1e15",
                       moment_name(model.timeline, process.values.time), state_name(model, position),
                       rounded_number(after), process.compiled.method.name()));
    }
    if (const Quantity& quantity = state_at(model, position); quantity.stage) {
      const std::size_t stride = quantity.size();
      std::vector<double> stages(quantity.stages());
      for (std::size_t stage = 0; stage < stages.size(); ++stage) stages[stage] = before[position + stage * stride];
      double leaving = transfer.removed;
      for (const auto& [target, people] : transfer.to_strata) {
        const std::vector<double> drawn = draw_from(stages, people, process.random);
        carried.emplace_back(target, -people);
        for (std::size_t stage = 0; stage < stages.size(); ++stage)
          carried.emplace_back(target + stage * stride, drawn[stage]);
        leaving -= people;
      }
      draw_from(stages, process.random.rounded(leaving), process.random);
      stages[0] += transfer.added;
      for (std::size_t stage = 0; stage < stages.size(); ++stage) state[position + stage * stride] = stages[stage];
    }
    // What goes to or comes from a state with an equation need not be whole.
    state[position] = process.random.rounded(state[position]);
  }
  for (const auto& [position, people] : carried) state[position] += people;
}

}  // namespace epic::stochastic
