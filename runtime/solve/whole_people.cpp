#include "runtime/solve/whole_people.hpp"

#include "compiler/diagnostics/wording.hpp"
#include "compiler/model/naming.hpp"

namespace epic {
namespace {

bool is_countable(double people) { return people >= 0 && people <= 1e15; }

}  // namespace

void round_initial_values(PathState& path) {
  const Model& model = path.compiled.model;
  const std::string_view method = path.compiled.method.name();
  std::vector<double>& state = path.values.state;
  std::optional<std::pair<std::size_t, double>> worst;
  double people = 0, worst_error = 0;
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (!path.compiled.is_whole[i]) continue;
    // Adding zero turns -0 into 0.
    const double given = state[i], whole = std::round(given) + 0.0, error = std::abs(given - whole);
    if (!is_countable(whole)) {
      fail(Code::method_refused, state_at(model, i).span,
           fmt::format("`{}` starts at {}, and `{}` counts people, from 0 to 1e15", state_name(model, i),
                       rounded_number(given), method));
    }
    if (error > 1e-9 * std::max(whole, 1.0) && error / std::abs(given) > worst_error)
      worst = {i, given}, worst_error = error / std::abs(given);
    people += given;
    state[i] = whole;
  }
  if (!worst) return;
  const auto [position, given] = *worst;
  const std::string fact = fmt::format("`{}` starts at {}", state_name(model, position), rounded_number(given, 8));
  if (people < 1.5) {
    fail(Code::method_refused, state_at(model, position).span,
         fmt::format("{}, a share of the population, and `{}` counts people", fact, method),
         "how much chance matters depends on how many there are: give the compartments in people");
  }
  path.warnings.add({{Code::method_caveat, state_at(model, position).span,
                      fmt::format("{}, which `{}` rounds to {}", fact, method, exact_number(state[position])),
                      "every compartment starts at the nearest whole number of people"}});
}

void redraw_stages(PathState& path, const Event& event, const std::vector<Transfer>& transfers) {
  const Model& model = path.compiled.model;
  for (const auto& [position, before, removed, added] : transfers) {
    if (!path.compiled.is_whole[position]) continue;
    if (!is_countable(before - removed + added)) {
      fail(Code::method_refused, event.span,
           fmt::format("at {}, this event leaves `{}` at {}, and `{}` counts people, from 0 to 1e15",
                       moment_name(model.timeline, path.values.time), state_name(model, position),
                       rounded_number(before - removed + added), path.compiled.method.name()));
    }
    const Quantity& state = state_at(model, position);
    double* const first = &path.values.state[position];
    const double left = before - removed;
    double undecided = before, to_keep = left;
    for (std::size_t stage = 0; state.stage && left > 0 && stage < state.stages(); ++stage) {
      double& people = first[stage * state.size()];
      const double arrived = stage == 0 ? added : 0, there = std::round((people - arrived) * before / left);
      const double kept = path.random.hypergeometric(there, undecided, to_keep);
      undecided -= there, to_keep -= kept;
      people = kept + arrived;
    }
    *first = path.random.rounded(*first);
  }
}

}  // namespace epic
