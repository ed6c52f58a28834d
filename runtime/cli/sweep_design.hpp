// Which parameter sets a sweep takes: samples or the rows of a file, crossed with a grid.
#pragma once

#include "runtime/cli/parameter_sets.hpp"
#include "runtime/inference/range_sampler.hpp"

namespace epic::cli {

class SweepDesign {
 public:
  /// `--vary`, `--samples`, `--from` and `--indices`.
  static Options options();
  /// Prints its warnings.
  SweepDesign(const Arguments& arguments, const Model& model);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::size_t size() const { return leading_size_ * grid_size_; }
  /// The number of neighbouring sets that `--indices` needs together; without it, 1.
  [[nodiscard]] std::size_t group() const { return group_; }

  /// These serve any build of the model.
  [[nodiscard]] std::vector<ParameterRef> refs(const Model& model) const;
  [[nodiscard]] RangeSampler sampler(const Model& model) const { return {model, sampled_}; }

  /// Set after set. `first` and `count` are whole groups.
  [[nodiscard]] std::vector<double> sets(const RangeSampler& sampler, std::size_t first, std::size_t count) const;

 private:
  struct GridAxis {
    std::string name;
    std::size_t size;
    std::function<double(std::size_t)> value;
  };
  void read_vary(const Model& model, const std::string& text, bool samples);
  void choose_declared_axes(const Arguments& arguments, const Model& model);
  void refuse_repeats(const Arguments& arguments, const Model& model) const;
  [[nodiscard]] std::vector<double> samples(const RangeSampler& sampler, std::size_t first, std::size_t count) const;

  std::optional<ParameterSets> file_;
  std::vector<RangeSampler::Axis> sampled_;
  std::vector<GridAxis> grid_;
  std::vector<std::string> names_;
  std::size_t leading_size_ = 1, grid_size_ = 1, group_ = 1;
  std::uint64_t seed_;
};

}  // namespace epic::cli
