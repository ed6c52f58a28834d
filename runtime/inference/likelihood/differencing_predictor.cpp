// Derivatives for the models that have no sensitivity equations: two more runs for each direction that needs them.
#include "runtime/analysis/readout.hpp"
#include "runtime/inference/likelihood/predictor.hpp"

namespace epic::inference {
namespace {

std::vector<Column> columns_of_terms(const Problem& problem) {
  std::vector<Column> columns;
  const auto& dynamic = problem.tangents.dynamic;
  for (std::size_t s = 0; s < problem.observed.size(); ++s) {
    for (std::size_t row = 0; row < problem.terms[s].size(); ++row) {
      const bool differenced = row >= 2 && std::ranges::binary_search(dynamic, row / 2 - 1);
      columns.push_back({{},
                         problem.observed[s].observation.indices,
                         differenced ? problem.model.pool->number(0) : problem.terms[s][row]});
    }
  }
  return columns;
}

class DifferencingPredictor final : public Predictor {
 public:
  DifferencingPredictor(const Problem& problem, const Observed& observed)
      : problem_(problem),
        readout_(problem.model, columns_of_terms(problem), problem.context),
        readings_(readings_of(observed)) {
    for (std::size_t s = 0; s < observed.size(); ++s)
      offsets_.push_back(offsets_.back() + observed[s].names.size() * problem.terms[s].size());
  }

  void predict(Setup& setup, const Vector& coordinates, bool slopes, Predictions& predictions) override {
    // Balances the runs' own error, of about 1e-9, against that of the formula.
    constexpr double step = 1e-4;
    warnings = run_once(setup, predictions);
    if (!slopes) return;
    Predictions moved = predictions;
    for (const std::size_t k : problem_.tangents.dynamic) {
      for (const double shift : {step, -step}) {
        Vector there = coordinates;
        there[k] += shift;
        if (!setup.move_to(there)) throw Unsolved();
        run_once(setup, moved);
        for (std::size_t column = 0; column < moved.columns; ++column) {
          for (const std::size_t row : {0, 1})
            predictions(2 * (k + 1) + row, column) += moved(row, column) / (2 * shift);
        }
      }
    }
    setup.move_to(coordinates);
  }

 private:
  Diagnostics run_once(const Setup& setup, Predictions& predictions) {
    Values start = setup.values();
    start.state.resize(problem_.model.state_size);
    const std::unique_ptr<simulate::Simulation> run = readout_.compiled->simulation(problem_.context);
    run->start(start, 0);
    // Each reading cuts a step in two, and adds a stretch of its own.
    std::size_t stretches_left = most_steps + 2 * readings_.size();
    const simulate::Simulation::Observer limit = [&](double, double) {
      if (stretches_left-- == 0) throw Unsolved();
    };
    for (const Reading& reading : readings_) {
      const double t = std::max(reading.time, start.time);
      run->advance_to(t, limit);
      const double* terms = &readout_(run->observe(t, reading.window))[offsets_[reading.series]];
      const std::size_t elements = problem_.observed[reading.series].names.size();
      double* out = &predictions(0, reading.column);
      for (const Datum& datum : reading.data) {
        for (std::size_t row = 0; row < predictions.rows; ++row) *out++ = terms[row * elements + datum.element];
      }
    }
    return run->warnings();
  }

  const Problem& problem_;
  analysis::Readout readout_;
  std::vector<Reading> readings_;

  /// Where each series's terms start among the columns.
  std::vector<std::size_t> offsets_{0};
};

}  // namespace

std::unique_ptr<Predictor> differencing_predictor(const Problem& problem, const Observed& observed) {
  return std::make_unique<DifferencingPredictor>(problem, observed);
}

}  // namespace epic::inference
