#include "runtime/delay/convolution.hpp"

namespace epic::delay {
namespace {

using Pieces = std::vector<KernelShape::Piece>;

Pieces::const_iterator piece_after(const Pieces& pieces, double age) {
  return std::ranges::upper_bound(pieces, age, {}, &KernelShape::Piece::to);
}

}  // namespace

StepNodes::Numbers convolution_weights(KernelShape& kernel, double from, double to, double t) {
  const double youngest = std::max(t - to, 0.0), oldest = t - from;
  const Pieces& pieces = kernel.up_to(oldest);
  StepNodes::Numbers weights{};
  for (auto piece = piece_after(pieces, youngest); piece != pieces.end() && piece->from < oldest; ++piece) {
    if (piece->is_zero) continue;
    const double low = std::max(piece->from, youngest), width = std::min(piece->to, oldest) - low;
    for (std::size_t i = 0; i < GaussNodes::count; ++i) {
      const double age = low + width * gauss_nodes().points[i];
      const double mass = width * gauss_nodes().weights[i] * piece->at(age);
      const auto basis = radau_nodes().basis((oldest - age) / (to - from));
      for (std::size_t node = 0; node < StepNodes::count; ++node) weights[node] += mass * basis[node];
    }
  }
  return weights;
}

void Convolution::catch_up(const events::History& history) {
  const GaussNodes& gauss = gauss_nodes();
  while (levels_[0].size() < history.pieces().size()) {
    const events::PolynomialPiece& piece = history.pieces()[levels_[0].size()];
    Block leaf{piece.from, piece.to, std::vector<double>(GaussNodes::count * count_)};
    for (std::size_t i = 0; i < GaussNodes::count; ++i) {
      const auto basis = radau_nodes().basis(gauss.points[i]);
      for (std::size_t s = 0; s < count_; ++s)
        leaf.moments[i * count_ + s] = (piece.to - piece.from) * gauss.weights[i] * piece.combine(basis, first_ + s);
    }
    levels_[0].push_back(std::move(leaf));
    for (std::size_t level = 0; levels_[level].size() % 2 == 0; ++level) {
      const Block* pair = &levels_[level].back() - 1;
      Block both{pair[0].from, pair[1].to, std::vector<double>(GaussNodes::count * count_)};
      for (const Block* half = pair; half != pair + 2; ++half) {
        for (std::size_t k = 0; k < GaussNodes::count; ++k) {
          const auto basis =
              gauss.basis((half->from - both.from + (half->to - half->from) * gauss.points[k]) / (both.to - both.from));
          for (std::size_t i = 0; i < both.moments.size(); ++i)
            both.moments[i] += basis[i / count_] * half->moments[k * count_ + i % count_];
        }
      }
      if (level + 1 == levels_.size()) levels_.emplace_back();
      levels_[level + 1].push_back(std::move(both));
    }
  }
}

void Convolution::add_block(const events::History& history, std::size_t level, std::size_t index, KernelShape& kernel,
                            double t, double* sums) const {
  const Block& block = levels_[level][index];
  const Pieces& pieces = kernel.up_to(t - block.from);
  const auto piece = piece_after(pieces, t - block.to);
  if (piece != pieces.end() && piece->to >= t - block.from) {
    for (std::size_t i = 0; i < GaussNodes::count && !piece->is_zero; ++i) {
      const double height = piece->at(t - block.from - (block.to - block.from) * gauss_nodes().points[i]);
      for (std::size_t s = 0; s < count_; ++s) sums[s] += height * block.moments[i * count_ + s];
    }
  } else if (level > 0) {
    add_block(history, level - 1, 2 * index, kernel, t, sums);
    add_block(history, level - 1, 2 * index + 1, kernel, t, sums);
  } else {
    const auto weights = convolution_weights(kernel, block.from, block.to, t);
    for (std::size_t s = 0; s < count_; ++s) sums[s] += history.pieces()[index].combine(weights, first_ + s);
  }
}

void Convolution::add(const events::History& history, KernelShape& kernel, double t, double* sums) {
  catch_up(history);
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    if (levels_[level].size() % 2) add_block(history, level, levels_[level].size() - 1, kernel, t, sums);
  }
}

}  // namespace epic::delay
