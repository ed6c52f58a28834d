#include "runtime/numerics/sparse.hpp"

#include <suitesparse/klu.h>

#include <algorithm>
#include <new>
#include <numeric>
#include <stdexcept>
#include <string>

namespace epic::inline numerics {
namespace {

/// For a call that has failed, other than on a singular matrix.
[[noreturn]] void throw_klu_failure(const klu_l_common& common) {
  if (common.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
  // The size of the factors overflows an integer, so no memory could hold them.
  if (common.status == KLU_TOO_LARGE) throw std::bad_array_new_length();
  throw std::logic_error("KLU refused its arguments, with status " + std::to_string(common.status));
}

}  // namespace

SparseMatrix SparseMatrix::from(std::size_t size, const std::vector<Triplet>& entries,
                                std::vector<std::size_t>* slots) {
  constexpr auto no_entry = static_cast<std::size_t>(-1);
  std::vector<std::pair<std::size_t, std::size_t>> order;
  order.reserve(entries.size() + size);
  for (std::size_t i = 0; i < entries.size(); ++i) order.emplace_back(entries[i].column * size + entries[i].row, i);
  for (std::size_t i = 0; i < size; ++i) order.emplace_back(i * size + i, no_entry);
  std::ranges::sort(order);
  SparseMatrix matrix;
  matrix.starts.assign(size + 1, 0);
  if (slots) slots->resize(entries.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    const auto [place, entry] = order[i];
    if (i == 0 || place != order[i - 1].first) {
      matrix.rows.push_back(static_cast<std::int64_t>(place % size));
      matrix.values.push_back(0);
      ++matrix.starts[place / size + 1];
    }
    if (entry == no_entry) continue;
    matrix.values.back() += entries[entry].value;
    if (slots) (*slots)[entry] = matrix.values.size() - 1;
  }
  std::partial_sum(matrix.starts.begin(), matrix.starts.end(), matrix.starts.begin());
  return matrix;
}

void SparseMatrix::list(double factor, std::vector<Triplet>& entries) const {
  for (std::size_t column = 0; column < size(); ++column) {
    for (std::int64_t k = starts[column]; k < starts[column + 1]; ++k) {
      entries.push_back({static_cast<std::size_t>(rows[k]), column, factor * values[k]});
    }
  }
}

SparseMatrix SparseMatrix::shifted(double diagonal, double factor) const {
  SparseMatrix result = *this;
  for (std::size_t column = 0; column < size(); ++column) {
    for (std::int64_t k = starts[column]; k < starts[column + 1]; ++k) {
      result.values[k] = factor * values[k] + (static_cast<std::size_t>(rows[k]) == column ? diagonal : 0);
    }
  }
  return result;
}

struct SparseLu::Klu {
  klu_l_common common{};
  klu_l_symbolic* ordering = nullptr;
  klu_l_numeric* factors = nullptr;
  SparseMatrix matrix;
};

SparseLu::SparseLu() : klu_(std::make_unique<Klu>()) { klu_l_defaults(&klu_->common); }

SparseLu::~SparseLu() {
  klu_l_free_numeric(&klu_->factors, &klu_->common);
  klu_l_free_symbolic(&klu_->ordering, &klu_->common);
}

void SparseLu::order(const SparseMatrix& matrix) {
  Klu& k = *klu_;
  if (matrix.rows != k.matrix.rows || matrix.starts != k.matrix.starts) klu_l_free_symbolic(&k.ordering, &k.common);
  k.matrix = matrix;
  const auto size = static_cast<std::int64_t>(matrix.size());
  if (!k.ordering) k.ordering = klu_l_analyze(size, k.matrix.starts.data(), k.matrix.rows.data(), &k.common);
  if (!k.ordering) throw_klu_failure(k.common);
}

SparseLu::Cost SparseLu::cost(const SparseMatrix& matrix) {
  order(matrix);
  const klu_l_symbolic& ordering = *klu_->ordering;
  return {ordering.est_flops + static_cast<double>(ordering.nz),
          2 * (ordering.lnz + ordering.unz + static_cast<double>(ordering.nzoff))};
}

bool SparseLu::factor(const SparseMatrix& matrix) {
  order(matrix);
  Klu& k = *klu_;
  klu_l_free_numeric(&k.factors, &k.common);
  k.factors = klu_l_factor(k.matrix.starts.data(), k.matrix.rows.data(), k.matrix.values.data(), k.ordering, &k.common);
  if (!k.factors && k.common.status != KLU_SINGULAR) throw_klu_failure(k.common);
  return k.factors != nullptr;
}

void SparseLu::solve(double* right_side) const {
  Klu& k = *klu_;
  const auto size = static_cast<std::int64_t>(k.matrix.size());
  if (!klu_l_solve(k.ordering, k.factors, size, 1, right_side, &k.common)) throw_klu_failure(k.common);
}

}  // namespace epic::inline numerics
