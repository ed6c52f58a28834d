// A population at one level of its strata: the unit within which people are counted and moved by the analysis.
#pragma once

#include "compiler/epidemic/roles.hpp"

namespace epic::epidemic {

struct Group {
  struct Member {
    const Quantity* state;
    std::size_t position;
    bool first_stage;
  };
  std::size_t population;
  std::vector<Member> members;

  [[nodiscard]] double size(const std::vector<double>& state) const;
};

/// Each population is split by the dimensions that all its compartments have.
std::vector<Group> groups_of(const Roles& roles);

}  // namespace epic::epidemic
