// What went wrong among many parameter sets, said once for each kind and place.
#pragma once

#include "compiler/support/serialisation.hpp"
#include "runtime/ensemble/ensemble.hpp"

namespace epic::ensemble {

class SetWarnings {
 public:
  /// `describe` names a set of the batch, as in "with beta = 0.3".
  void note(const Measurements& batch, const std::vector<analysis::Metric>& metrics,
            const std::function<std::string(std::size_t set)>& describe);

  /// These carry a task's warnings to the thread that gathers results. Merge them in the order of the sets.
  void serialise_into(std::string& bytes) const;
  void merge(Deserialiser& reader);

  /// Fails with the sets' own errors if none of them got through. `noun` is what a set is to the user.
  [[nodiscard]] Diagnostics conclude(std::string_view noun) const;

 private:
  /// Counts a message. Returns the stored copy if it is the first of its kind and place, and otherwise null.
  Diagnostic* add(const Diagnostic& message, double count);

  Diagnostics firsts_;
  Vector counts_;
  double sets_ = 0;
};

/// "beta = 0.3, gamma = 0.1", cut short if there are many.
std::string set_text(const std::vector<std::string>& names, const double* values);

}  // namespace epic::ensemble
