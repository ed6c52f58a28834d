// A model's page of HTML: whole, as a report, or in parts that follow a reader's changes.
#pragma once

#include <map>

#include "runtime/api/fit.hpp"
#include "runtime/report/json.hpp"

namespace epic::api {

struct PageOptions {
  ModelOptions model = {};
  ToleranceOptions tolerances = {};
};

struct ReportOptions {
  PageOptions page = {};
  /// Adds the fit to these data.
  std::optional<FitRequest> fit = {};
};

/// One file that asks for no other. It also shows the warnings.
TextResult report(const LoadedModel& model, const ReportOptions& options = {}, const CallContext& context = {});

/// What a reader has chosen to see.
struct PageView {
  struct Change {
    std::string name;
    double value;
    /// Whether `value` multiplies what the model gives, rather than replacing it.
    bool scales = false;
  };
  /// Left out, it is the one in the `PageOptions`.
  std::optional<std::string> scenario = {};
  std::vector<Change> changes = {};
  /// In pixels. Without them, figures are drawn for both a sheet and a phone.
  std::optional<double> width = {}, phase_width = {};
  bool log = false;
};

/// HTML by the name of its slot in the page, which is also the id of the element that holds it.
using PageParts = std::map<std::string, std::string>;

/// A model's scenarios, built from one reading of its files and each compiled when it is first shown. It is for one
/// thread at a time.
class InteractivePage {
 public:
  /// Fails if the chosen scenario does not compile. The others are left out with a warning. The context must outlive
  /// the page. Its deadline may be moved between calls, and `deadline_name` is what messages call it: "the limit of 10
  /// seconds". Passing it is a `Failure` here, so that a part that is too slow leaves the others standing.
  InteractivePage(const LoadedModel& model, const PageOptions& options, const CallContext& context,
                  std::string deadline_name = "its limit");
  ~InteractivePage();
  InteractivePage(const InteractivePage&) = delete;
  InteractivePage& operator=(const InteractivePage&) = delete;

  [[nodiscard]] const Diagnostics& warnings() const;
  /// The baseline first.
  [[nodiscard]] const std::vector<std::string>& scenarios() const;

  struct Description {
    std::string scenario, title;
    /// A slider for each parameter.
    report::Json controls;
    /// Those that no parameter changes.
    PageParts parts;
  };
  Description describe(const PageView& view);

  struct Outcome {
    std::optional<double> r0, rc, re;
    /// The value of each control, by name.
    report::Json parameters;
    PageParts parts;
  };
  Outcome run(const PageView& view);
  /// The analysis, and the comparison of the scenarios.
  PageParts analyse(const PageView& view);
  /// What `run` gives with these changes. Fails if that is too much to hold in memory.
  std::string csv(const PageView& view);
  /// The page as it first appears, with its controls. It loads the `page_asset`s.
  std::string html();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// A style sheet or script of the interactive page, such as `live.js`.
std::optional<std::string_view> page_asset(std::string_view file_name);

}  // namespace epic::api
