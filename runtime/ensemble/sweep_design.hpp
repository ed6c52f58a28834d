// Which parameter sets a sweep takes: samples or the rows of a file, crossed with a grid.
#pragma once

#include "runtime/ensemble/parameter_sets.hpp"
#include "runtime/ensemble/sweep_request.hpp"
#include "runtime/inference/range_sampler.hpp"

namespace epic::ensemble {

class SweepDesign {
 public:
  struct Options {
    SweepRequest request;
    /// The names to which the caller has given values. They cannot be varied.
    std::vector<std::string> fixed;
    /// Whether to lay the samples out for Sobol indices (Saltelli et al. 2010).
    bool for_indices;
    std::uint64_t seed;
  };
  SweepDesign(const Model& model, const Options& options, const Context& context, Diagnostics& warnings);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::size_t size() const { return leading_size_ * grid_size_; }
  /// The number of neighbouring sets that Sobol indices need together; otherwise 1.
  [[nodiscard]] std::size_t group() const { return group_; }

  [[nodiscard]] const std::vector<ParameterRef>& refs() const { return refs_; }

  /// Set after set. `first` and `count` are whole groups. Any thread may call it.
  [[nodiscard]] std::vector<double> sets(std::size_t first, std::size_t count) const;

 private:
  struct GridAxis {
    std::string name;
    std::size_t size;
    std::function<double(std::size_t)> value;
  };
  void add_declared_axes(const std::string& name);
  void add_axis(const Vary& vary, bool has_samples, Diagnostics& warnings);
  void add_all_declared_axes(std::vector<ParameterRef> taken);
  void refuse_repeats(const std::vector<ParameterRef>& fixed) const;
  [[nodiscard]] std::vector<double> samples(std::size_t first, std::size_t count) const;

  const Model& model_;
  std::optional<ParameterSets> file_;
  std::vector<inference::RangeSampler::Axis> sampled_;
  std::vector<GridAxis> grid_;
  std::optional<inference::RangeSampler> sampler_;
  std::vector<std::string> names_;
  std::vector<ParameterRef> refs_;
  std::size_t leading_size_ = 1, grid_size_ = 1, group_ = 1;
  std::uint64_t seed_;
};

}  // namespace epic::ensemble
