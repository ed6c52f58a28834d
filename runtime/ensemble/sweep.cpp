#include "runtime/ensemble/sweep.hpp"

#include <bit>

#include "runtime/ensemble/set_warnings.hpp"

namespace epic::ensemble {
namespace {

/// Enough to keep the lanes full, and few enough to share out evenly. It must not depend on the machine.
std::size_t sets_in_task(const SweepDesign& design, bool uses_lanes) {
  const std::size_t wanted = std::clamp<std::size_t>(design.size() / 256, uses_lanes ? 64 : 1, uses_lanes ? 1024 : 256);
  return (std::bit_floor(wanted) + design.group() - 1) / design.group() * design.group();
}

Vector side_by_side(const Vector& left, const Vector& right, std::size_t count) {
  const std::size_t left_width = left.size() / count, right_width = right.size() / count;
  Vector rows(left.size() + right.size());
  double* next = rows.data();
  for (std::size_t row = 0; row < count; ++row) {
    next = std::copy_n(&left[row * left_width], left_width, next);
    next = std::copy_n(&right[row * right_width], right_width, next);
  }
  return rows;
}

}  // namespace

Diagnostics run_sweep(const Model& model, const SweepDesign& design, const EnsemblePlan& plan,
                      const SweepConsumer& consumer, const Context& context) {
  auto first_ensemble = std::make_shared<Ensemble>(model, design.refs(), plan, Ensemble::Code{}, context);
  const Ensemble::Code code = first_ensemble->code();
  const std::size_t task_size = sets_in_task(design, code.run || code.outbreak), width = design.names().size();
  const auto sets_from = [&](std::size_t first) { return std::min(task_size, design.size() - first); };
  // A task's bytes are the length of the encoded rows, the warnings, the rows, and the encoded rows.
  const auto make_worker = [&]() -> Worker {
    auto ensemble = first_ensemble ? std::move(first_ensemble)
                                   : std::make_shared<Ensemble>(model, design.refs(), plan, code, context);
    return [&, ensemble](std::size_t task) {
      const std::size_t first = task * task_size, count = sets_from(first);
      const Vector sets = design.sets(first, count);
      const Measurements measured = (*ensemble)(sets, count, first);
      SetWarnings warnings;
      warnings.note(measured, plan.metrics,
                    [&](std::size_t set) { return "with " + set_text(design.names(), &sets[set * width]); });
      const Vector rows = side_by_side(sets, measured.results, count);
      const std::string encoded = consumer.encode ? consumer.encode(rows) : "";
      std::string bytes;
      serialise(bytes, Vector{static_cast<double>(encoded.size())});
      warnings.serialise_into(bytes);
      serialise(bytes, rows);
      return bytes += encoded;
    };
  };

  SetWarnings warnings;
  std::size_t done = 0;
  context.run_in_order((design.size() + task_size - 1) / task_size, make_worker, [&](const std::string& bytes) {
    const std::size_t count = sets_from(done);
    Vector rows(count * (width + plan.metrics.size()));
    double encoded_size = 0;
    Deserialiser reader(bytes);
    reader.read({&encoded_size, 1});
    warnings.merge(reader);
    reader.read(rows);
    consumer.take(rows, std::string_view(bytes).substr(bytes.size() - static_cast<std::size_t>(encoded_size)));
    done += count;
    context.report_progress("sweeping", static_cast<double>(done) / static_cast<double>(design.size()));
  });
  return warnings.conclude("set");
}

}  // namespace epic::ensemble
