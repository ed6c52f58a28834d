// Bounds far above real use, past which epic refuses at once instead of running out of time or memory.
#pragma once

#include <cstddef>

namespace epic::limits {

constexpr std::size_t model_bytes = std::size_t{16} << 20;
constexpr std::size_t table_bytes = std::size_t{512} << 20;
/// Brackets, signs, powers and `if`s inside one another.
constexpr std::size_t nesting = 200;
/// Depth of an expression once its `let`s and functions are written out.
constexpr std::size_t expression_depth = 2000;
constexpr std::size_t expression_nodes = 5'000'000;
constexpr std::size_t states = 10'000'000;
constexpr std::size_t values = 100'000'000;
/// Combinations of indices that one flow or sum runs over.
constexpr std::size_t loop_size = 1'000'000'000;
constexpr std::size_t stages = 10'000;
constexpr std::size_t rows = 100'000'000;
/// Of a table once the zeros that it leaves out are filled in.
constexpr std::size_t filled_cells = 10'000'000;
/// A row this far from all else has a mistyped date, or a time in another unit.
constexpr double decades_in_days = 20 * 365.25;
constexpr std::size_t events = 1'000'000;
constexpr std::size_t solver_steps = 20'000'000;
constexpr std::size_t messages = 30;

}  // namespace epic::limits
