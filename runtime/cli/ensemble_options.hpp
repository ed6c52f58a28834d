// The options of the commands that make many runs.
#pragma once

#include "compiler/model/model.hpp"
#include "runtime/cli/command.hpp"
#include "runtime/stochastic/method.hpp"

namespace epic::cli {

/// `--method`, `--dt`, `--seed` and `--threads`.
Options ensemble_options();
Options seed_and_thread_options();

/// Refuses the options that the method would ignore. The timeline gives `--dt` its unit.
Method method_of(const Arguments& arguments, const Timeline& timeline);
std::uint64_t seed_of(const Arguments& arguments);
/// 0 if it is left to `run_in_order`.
int threads_of(const Arguments& arguments);

/// A whole number from 1 to `most`, if the flag is given. `1e6` is one.
std::optional<std::size_t> count_of(const Arguments& arguments, const std::string& flag, std::size_t most);

}  // namespace epic::cli
