// Which species are people. SBML does not say, and no run depends on it, but R0 and the attack rate do.
#include <algorithm>

#include "compiler/model/meanings.hpp"
#include "compiler/sbml/translation.hpp"

namespace epic::sbml {
namespace {

double count_on(const Side& side) {
  double sum = 0;
  for (const auto& [place, count] : side) sum += count;
  return sum;
}

/// A reaction that only removes a species and one that only makes another, at the same rate, are one move.
std::vector<NetChange> with_halves_joined(std::vector<NetChange> changes) {
  std::multimap<Expr, NetChange*> sinks;
  for (NetChange& change : changes) {
    if (change.targets.empty()) sinks.emplace(change.rate, &change);
  }
  for (NetChange& change : changes) {
    const auto sink = change.sources.empty() && !change.targets.empty() ? sinks.find(change.rate) : sinks.end();
    if (sink != sinks.end())
      std::ranges::move(std::exchange(change.targets, {}), std::back_inserter(sink->second->targets));
  }
  return changes;
}

class Census {
 public:
  explicit Census(Translation& translation)
      : translation_(translation), changes_(with_halves_joined(translation.changes)) {
    for (const auto& [rate, sources, targets] : changes_) {
      const std::set<Variable*> inputs = translation.inputs(rate);
      for (Variable* input : inputs) facts_[input].is_read = true;
      for (const auto& [place, count] : sources) facts_[place].is_left = true;
      const auto reads_others = [&](const Variable* own) {
        return std::ranges::any_of(inputs, [&](const Variable* input) { return input != own && input->is_flow_end; });
      };
      for (const auto& [place, count] : sources) facts_[place].is_preyed_on |= targets.empty() && reads_others(place);
      for (const auto& [place, count] : targets) {
        Facts& facts = facts_[place];
        for (const auto& [source, taken] : sources) facts.origins.insert(source);
        facts.is_shed |= sources.empty() && reads_others(place) && !inputs.contains(place);
        facts.breeds |= sources.empty() && inputs.contains(place);
        if (sources.empty() && (facts.breeds || !facts.is_shed)) has_births_ = true;
      }
    }
  }

  void mark() {
    // Stoichiometries such as 0.1 + 0.2 + 0.7 add up to 1 only to within rounding.
    constexpr double count_rounding = 1e-9;
    for (const auto& [rate, sources, targets] : changes_) {
      if (sources.empty() || targets.empty()) continue;
      // In `T + V -> I` the virus is used up, and in `E -> I + Cases` the last is a tally.
      for (const auto& [place, count] : sources)
        place->is_people |= sources.size() == 1 || !facts_[place].is_shed || !facts_[place].origins.empty();
      const bool has_extras = count_on(targets) > count_on(sources) + count_rounding &&
                              !std::ranges::all_of(targets, [&](const auto& end) { return is_dead_end(end.first); });
      for (const auto& [place, count] : targets) place->is_people |= !has_extras || !is_dead_end(place);
    }
    std::size_t people = 0;
    for (Variable& variable : translation_.variables) {
      // The vaccinated are people even if no reaction changes them.
      if (variable.species && !variable.species->is_boundary && variable.is_fixed() && !variable.definition)
        variable.is_people = !changes_.empty() && meaning_of_state(variable.name) == Meaning::immunity;
      if (!variable.is_flow_end) continue;
      const Facts& facts = facts_[&variable];
      variable.is_people |= facts.breeds || facts.is_preyed_on || (!facts.is_shed && facts.origins.empty());
      variable.is_people &= variable.name != "N";
      people += variable.is_people ? 1 : 0;
    }
    for (Variable& variable : translation_.variables) {
      if (!variable.is_people || !is_dead_end(&variable)) continue;
      const bool all_end_here = has_births_ && people > 2 && facts_[&variable].origins.size() + 1 == people;
      if (all_end_here || names_a_tally(variable.name) || names_a_tally(variable.remark)) variable.is_people = false;
    }
  }

 private:
  struct Facts {
    bool is_read = false, is_left = false;
    /// From reactions with one side empty: whether other species remove it, other species produce it, or it produces
    /// itself.
    bool is_preyed_on = false, is_shed = false, breeds = false;
    std::set<const Variable*> origins;
  };

  bool is_dead_end(const Variable* place) { return !facts_[place].is_read && !facts_[place].is_left; }

  Translation& translation_;
  std::vector<NetChange> changes_;
  std::map<const Variable*, Facts> facts_;
  bool has_births_ = false;
};

}  // namespace

void mark_people(Translation& translation) {
  if (translation.document.run_end.empty()) return Census(translation).mark();
  // Another program may have edited the model since it was exported, and left the annotation as it was.
  for (const std::string& id : translation.document.people) {
    const auto found = translation.by_id.find(id);
    if (found == translation.by_id.end() || !found->second->species) continue;
    Variable& holder = found->second->holder();
    holder.is_people = !holder.definition && !holder.derivative;
  }
}

}  // namespace epic::sbml
