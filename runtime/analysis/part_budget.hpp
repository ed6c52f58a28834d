// The limit on the work of one part of an analysis, so that a large model still gets the others soon.
#pragma once

#include <string>

#include "compiler/support/context.hpp"

namespace epic::analysis {

/// Does `work`, reporting its progress. False if it was given up for the context's budget, where there is one.
bool within_budget(const Context& context, std::string_view activity, const std::function<void()>& work);

/// Why a part was given up, and how to get it. `task` is a noun: "varying each parameter".
std::string reason_for_skipping(std::string_view task);

}  // namespace epic::analysis
