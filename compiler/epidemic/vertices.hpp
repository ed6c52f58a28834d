// The vertices of the canonical flow graph. Roles belong to levels, not to names: in `P[x, y]` some levels may be
// infected and others not. So the dimensions that may bear on a role are split, and a vertex is a state at one level of
// each of those. Age and place stay whole, as loops.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::epidemic {

struct Vertex {
  /// In the order of declaration.
  std::size_t number;
  const Quantity* state;
  /// Its elements: the subscripts are levels on the split dimensions, and the state's own indices on the others.
  Expr place;
  /// As `infected` and `susceptible` would name it.
  std::string name;
  /// By the name of its state, or by a level of a dimension of immunity other than the one that is named as having
  /// none.
  bool is_named_immune = false;
  std::vector<std::size_t> positions = {};

  [[nodiscard]] double total(const std::vector<double>& amounts) const;
  /// The dimension and the subscript of the `axis`th of the state's declared indices.
  [[nodiscard]] const Dimension& dimension(const Model& model, std::size_t axis) const {
    return model.dimensions[static_cast<std::size_t>(state->indices[axis]->dimension)];
  }
  [[nodiscard]] Expr subscript(std::size_t axis) const { return place->args[axis + (state->stage ? 1 : 0)]; }
};
using Vertices = std::vector<const Vertex*>;

bool is_among(const Vertex* vertex, const Vertices& list);
std::vector<std::size_t> positions_of(const Vertices& vertices);
double total_in(const Vertices& vertices, const Values& values);
/// A state all of whose vertices are listed goes by its own name.
std::vector<std::string> names_of(const Vertices& vertices);

/// Copies share their vertices.
class VertexTable {
 public:
  /// Chooses the dimensions to split.
  explicit VertexTable(const Model& model);
  /// For a state that was added to the model.
  void add(const Model& model, const Quantity& state);

  [[nodiscard]] const Vertices& all() const { return all_; }
  /// Of an element that `instances` has given. Null for anything else.
  [[nodiscard]] const Vertex* at(Expr element) const;
  /// Those that an element stands for, whose subscripts are levels or plain indices.
  [[nodiscard]] Vertices matching(Expr element) const;
  /// Those that `e` reads, other than through a total that `skips` picks.
  [[nodiscard]] Vertices read_by(Expr e, const std::function<bool(Expr)>& skips) const;

  /// Some expressions at one combination of the split levels. An element that falls outside its array is 0.
  struct Instance {
    Exprs parts;
    /// The loops that are left, and the condition on the others that picks this combination.
    Shape loops;
    Expr where;
  };
  [[nodiscard]] std::vector<Instance> instances(const Exprs& parts, Shape loops) const;

  [[nodiscard]] bool splits(int dimension) const {
    return dimension >= 0 && split_[static_cast<std::size_t>(dimension)];
  }
  /// Those that should have been split, and could not be.
  [[nodiscard]] const std::vector<int>& left_whole() const { return left_whole_; }

 private:
  std::vector<bool> split_;
  std::vector<int> left_whole_;
  std::vector<std::shared_ptr<const Vertex>> owned_;
  Vertices all_;
  std::unordered_map<const Symbol*, std::size_t> first_;
};

}  // namespace epic::epidemic
