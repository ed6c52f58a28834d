// A parameter's declared prior and range, evaluated for one of its elements.
#pragma once

#include "compiler/model/values.hpp"
#include "runtime/numerics/prior_density.hpp"

namespace epic::inference {

PriorDensity::Family prior_family(const Distribution& distribution);

/// What keeps it from being a distribution, or empty.
std::string prior_fault(const PriorDensity& prior);

/// Of one element. Unbounded if the parameter has none.
Interval declared_range(const Quantity& parameter, const Values& values, std::size_t element);

/// The prior of one element of its parameter, truncated to that element's range. Fails unless it is a distribution.
PriorDensity prior_density(const Prior& prior, const Values& values, std::size_t element = 0);

}  // namespace epic::inference
