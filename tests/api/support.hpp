// Models and helpers that the tests of the API share.
#pragma once

#include <catch2/catch.hpp>
#include <cmath>

#include "compiler/support/files.hpp"
#include "runtime/api/api.hpp"

namespace epic::test {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
inline constexpr bool is_sanitized = true;
#else
inline constexpr bool is_sanitized = false;
#endif

/// A(t) = 100 exp(-k t).
inline constexpr const char* decay_text = R"(
param k = 0.5 in [0.01, 5]
compartment A = 100, B
loss: A -> B at k each
observe left ~ normal(A, 1)
time 0 to 4
)";

/// A context whose table `decay` holds the exact values of A at this rate.
inline api::CallContext with_decay_data(double rate) {
  DataFrame::Numbers times{0, 1, 2, 3, 4}, left;
  for (const double t : times) left.push_back(100 * std::exp(-rate * t));
  api::CallContext context;
  context.files = std::make_shared<FileProvider>();
  context.files->add_frame("decay", {{{"t", times}, {"left", left}}});
  return context;
}

inline results::ResultTable run_table(const api::LoadedModel& model, const api::RunOptions& options = {},
                                      const api::CallContext& context = {}) {
  results::ResultTable table;
  api::run(model, options, table, context);
  return table;
}

inline results::ResultTable sweep_table(const api::LoadedModel& model, const api::SweepOptions& options,
                                        const api::CallContext& context = {}) {
  results::ResultTable table;
  api::sweep(model, options, table, context);
  return table;
}

/// Counts the cells, and keeps none.
struct CountingSink : results::TableSink {
  void begin(const std::vector<results::Heading>& /*headings*/) override {}
  void number(double /*value*/) override { ++cells; }
  void text(std::string_view /*value*/) override { ++cells; }
  void finish() override { is_finished = true; }

  std::size_t cells = 0;
  bool is_finished = false;
};

/// The accuracy that epic promises.
inline Approx close_to(double expected) { return Approx(expected).epsilon(1e-5); }

}  // namespace epic::test
