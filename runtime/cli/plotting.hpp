// The `--plot` option, and its file.
#pragma once

#include "runtime/cli/command.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/output.hpp"

namespace epic::cli {

/// `what` completes "Draw …".
Option plot_option(const std::string& what);

/// Made before the work, so that a bad name fails at once. The file appears with `save`, or not at all.
class PlotFile {
 public:
  explicit PlotFile(const Arguments& arguments);

  /// Whether `--plot` was given.
  explicit operator bool() const { return output_.has_value(); }
  void save(const chart::Figure& figure);

 private:
  std::optional<Output> output_;
};

}  // namespace epic::cli
