// What went wrong among many parameter sets, said once for each kind and place.
#pragma once

#include "compiler/support/serialisation.hpp"
#include "runtime/ensemble/ensemble.hpp"

namespace epic {

class SetWarnings {
 public:
  /// `describe` names a set of the batch, as in "with beta = 0.3".
  void note(const Measurements& batch, const std::vector<Metric>& metrics,
            const std::function<std::string(std::size_t set)>& describe);

  /// These carry them from a task to the one who gathers, in the order of the sets.
  void serialise_into(std::string& bytes) const;
  void merge(Deserialiser& reader);

  /// Fails with the sets' own errors if none of them got through. `noun` is what a set is to the user.
  [[nodiscard]] Diagnostics conclude(std::string_view noun) const;

 private:
  /// The first message of this kind, if it has only now been added.
  Diagnostic* add(const Diagnostic& message, double count);

  Diagnostics firsts_;
  Vector counts_;
  double sets_ = 0;
};

}  // namespace epic
