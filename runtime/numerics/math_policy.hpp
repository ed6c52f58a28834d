#pragma once

#include <boost/math/policies/policy.hpp>

namespace epic::inline numerics {

/// Makes Boost.Math return NaN or infinity where it would throw, and compute in double rather than long double.
using QuietPolicy =
    boost::math::policies::policy<boost::math::policies::domain_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::pole_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::evaluation_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::promote_double<false>>;

}  // namespace epic::inline numerics
