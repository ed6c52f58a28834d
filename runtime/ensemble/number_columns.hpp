#pragma once

#include <string>
#include <vector>

namespace epic::ensemble {

/// NaN where a cell is empty.
struct NumberColumn {
  std::string name;
  std::vector<double> values;
};
using NumberColumns = std::vector<NumberColumn>;

}  // namespace epic::ensemble
