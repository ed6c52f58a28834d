// Sparse matrices, and their LU factors by KLU (Davis & Palamadai Natarajan 2010).
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace epic::inline numerics {

/// Square, in compressed sparse column form. The diagonal is always stored.
struct SparseMatrix {
  std::vector<std::int64_t> starts{0}, rows;
  std::vector<double> values;

  struct Triplet {
    std::size_t row, column;
    double value;
  };
  /// Entries at the same place add up. `slots`, if given, learns where each went.
  static SparseMatrix from(std::size_t size, const std::vector<Triplet>& entries,
                           std::vector<std::size_t>* slots = nullptr);

  [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
  /// Appends `factor` times each entry.
  void list(double factor, std::vector<Triplet>& entries) const;
  /// `diagonal*I + factor*this`.
  [[nodiscard]] SparseMatrix shifted(double diagonal, double factor) const;
};

class SparseLu {
 public:
  SparseLu();
  ~SparseLu();
  SparseLu(const SparseLu&) = delete;
  SparseLu& operator=(const SparseLu&) = delete;

  /// In operations, as predicted from the pattern alone.
  struct Cost {
    double factoring = 0, solving = 0;
  };
  Cost cost(const SparseMatrix& matrix);
  /// False if the matrix is singular, and only then: a lack of memory throws `std::bad_alloc`.
  [[nodiscard]] bool factor(const SparseMatrix& matrix);
  /// The last `factor` must have succeeded.
  void solve(double* right_side) const;

 private:
  /// Keeps the matrix, and finds its order of elimination unless the last had the same pattern.
  void order(const SparseMatrix& matrix);

  struct Klu;
  std::unique_ptr<Klu> klu_;
};

}  // namespace epic::inline numerics
