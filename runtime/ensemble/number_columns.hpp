#pragma once

#include <string>
#include <vector>

namespace epic {

/// NaN where a cell is empty.
struct NumberColumn {
  std::string name;
  std::vector<double> values;
};
using NumberColumns = std::vector<NumberColumn>;

}  // namespace epic
