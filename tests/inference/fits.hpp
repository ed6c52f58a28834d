// Fitting a model's text to data: through the command line, or by a call.
#pragma once

#include "compiler/sema/build.hpp"
#include "compiler/support/files.hpp"
#include "runtime/inference/fit.hpp"
#include "tests/driver/driver.hpp"

namespace epic::test {

inline Result fit_in(const Scratch& scratch, const std::string& model, const std::string& data, Arguments options) {
  scratch.write("model.epi", model);
  scratch.write("data.csv", data);
  options.insert(options.begin(), {"fit", "model.epi", "data.csv", "--json"});
  return scratch.epic(options);
}

inline Result fit(const std::string& model, const std::string& data, const Arguments& options = {}) {
  return fit_in(Scratch(), model, data, options);
}

/// The column `y` at these times, from a data frame.
inline inference::Fit fit_values(const std::string& model, const std::vector<double>& times,
                                 const std::vector<double>& values, const inference::FitOptions& options,
                                 Context context = {}) {
  context.files = std::make_shared<FileProvider>();
  context.files->add_frame("data", {{{"day", times}, {"y", values}}});
  Diagnostics warnings;
  return inference::fit(sema::build_model(make_source("model.epi", model), {}, warnings), {"data"}, options, warnings,
                        context);
}

inline double fitted(const Json& result, const std::string& name, const std::string& key = "value") {
  return number(result.at("parameters").at(name).at(key));
}

inline bool says(const Result& result, const std::string& words) { return result.err.find(words) != std::string::npos; }

/// People arrive at a constant rate, whose estimate is the cases counted over the time in which they were counted.
inline const std::string arrivals = R"(
param rate = 2 ~ gamma(3, 0.5)
compartment X
arrival: -> X at rate
)";
inline const std::string counted_arrivals = arrivals + "observe cases ~ poisson(count(arrival))\n";

}  // namespace epic::test
