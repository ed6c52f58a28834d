// The coefficients of Dormand and Prince's explicit pair of orders 8, 5 and 3, with its interpolant of order 7. At the
// accuracy that epic promises, it needs half the derivatives that their pair of orders 5 and 4 does.
#pragma once

#include <vector>

namespace epic::dormand_prince {

struct Term {
  int stage;
  double weight;
};
/// A weighted sum of the stages' slopes.
using Row = std::vector<Term>;

/// Stage 12 is the slope at the end of the step, and those after it serve only the interpolant.
constexpr int end_stage = 12, stage_count = 16;
/// After the rows of the stages come two estimates of the error, and the interpolant's four highest coefficients.
constexpr int fifth_order_error = 16, third_order_error = 17, first_coefficient = 18, coefficient_count = 4;

const std::vector<Row>& rows();
/// How far into the step each stage lies.
const std::vector<double>& nodes();

}  // namespace epic::dormand_prince
