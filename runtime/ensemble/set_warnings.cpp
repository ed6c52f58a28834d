#include "runtime/ensemble/set_warnings.hpp"

#include "compiler/support/wording.hpp"

namespace epic::ensemble {

std::string set_text(const std::vector<std::string>& names, const double* values) {
  constexpr std::size_t most_named = 8;
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < std::min(names.size(), most_named); ++i)
    parts.push_back(names[i] + " = " + rounded_number(values[i], 6));
  if (names.size() > most_named) parts.emplace_back("…");
  return join(parts, ", ");
}

Diagnostic* SetWarnings::add(const Diagnostic& message, double count) {
  const auto place = [](const Diagnostic& each) {
    return std::tuple(each.code, each.span.source ? each.span.source->name : "", each.span.begin,
                      each.span.source ? each.span.text() : "");
  };
  const auto known = static_cast<std::size_t>(std::ranges::find(firsts_, place(message), place) - firsts_.begin());
  if (known < firsts_.size()) return counts_[known] += count, nullptr;
  counts_.push_back(count);
  return &firsts_.emplace_back(message);
}

void SetWarnings::note(const Measurements& batch, const std::vector<analysis::Metric>& metrics,
                       const std::function<std::string(std::size_t set)>& describe) {
  const std::size_t count = batch.results.size() / metrics.size();
  const auto note_one = [&](std::size_t set, const Diagnostic& message) {
    if (Diagnostic* first = add(message, 1)) first->message = describe(set) + ": " + first->message;
  };
  auto message = batch.messages.begin();
  for (std::size_t set = 0; set < count; ++set) {
    bool failed = false, explains_periodic = false;
    const auto first_of_set = message;
    for (; message != batch.messages.end() && message->first == set; ++message) {
      note_one(set, message->second);
      failed |= !is_warning(message->second.code);
      explains_periodic |= message->second.code == Code::no_periodic_number;
    }
    for (std::size_t i = 0; !failed && i < metrics.size(); ++i) {
      if (!std::isnan(batch.results[set * metrics.size() + i])) continue;
      if (explains_periodic && metrics[i].has(Measure::Kind::rc_periodic)) continue;
      const std::string& name = metrics[i].text;
      const auto explains_it = [](const auto& each) {
        return each.second.span.source && each.second.span.text() == "attack_rate";
      };
      if (metrics[i].has(Measure::Kind::attack_rate) && std::any_of(first_of_set, message, explains_it)) continue;
      Diagnostic gap{Code::analysis_incomplete, {}, fmt::format("`{}` has no value", name)};
      gap.span = {option_source("metric", name), 0, name.size()};
      note_one(set, gap);
    }
  }
  sets_ += static_cast<double>(count);
}

void SetWarnings::serialise_into(std::string& bytes) const {
  serialise(bytes, firsts_);
  serialise(bytes, counts_);
  serialise(bytes, std::span(&sets_, 1));
}

void SetWarnings::merge(Deserialiser& reader) {
  const Diagnostics messages = reader.diagnostics();
  Vector counts(messages.size() + 1);
  reader.read(counts);
  for (std::size_t i = 0; i < messages.size(); ++i) add(messages[i], counts[i]);
  sets_ += counts.back();
}

Diagnostics SetWarnings::conclude(std::string_view noun) const {
  Diagnostics all = firsts_;
  double failures = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!is_warning(all[i].code)) failures += counts_[i];
    if (counts_[i] > 1) {
      all[i].message +=
          fmt::format("; likewise {} of {}",
                      counted(static_cast<std::size_t>(counts_[i]) - 1, fmt::format("other {}", noun)), sets_);
    }
  }
  if (failures == sets_) throw Failure(all);
  for (Diagnostic& each : all) {
    if (is_warning(each.code)) continue;
    each.message = "no result " + each.message;
    each.code = Code::failed_set;
  }
  return all;
}

}  // namespace epic::ensemble
