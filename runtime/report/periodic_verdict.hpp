// What `analyze` says about invasion in a model whose rules never become constant.
#pragma once

#include "runtime/analysis/periodic_threshold.hpp"
#include "runtime/report/page.hpp"

namespace epic::report {

void add_periodic_verdict(Page& page, const Timeline& timeline, const analysis::PeriodicNumber& periodic);

}  // namespace epic::report
