// People at one level of their strata: the unit within which the analysis counts and moves them.
#pragma once

#include "compiler/epidemic/vertices.hpp"

namespace epic::epidemic {

struct Group {
  struct Member {
    const Vertex* vertex;
    std::size_t position;
    bool first_stage;
  };
  std::vector<Member> members;

  [[nodiscard]] double size(const std::vector<double>& state) const;
};

/// Splits these vertices by the dimensions that all of them run over.
std::vector<Group> groups_of(const Vertices& vertices);

}  // namespace epic::epidemic
