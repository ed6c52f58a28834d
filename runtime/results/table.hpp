// Tables of results: streamed to a sink as they are made, or collected as typed columns.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace epic::results {

struct Heading {
  enum class Type {
    /// NaN is a value that is missing.
    number,
    /// The value of an expression. NaN is what it came to, as 0/0 does.
    expression,
    text,
    /// As text: `2020-03-09`, perhaps with a time of day.
    date,
  };
  std::string name;
  Type type = Type::number;
  /// Whether the name was read from a data file, so that CSV must guard it as it does a cell.
  bool is_from_data = false;
};

/// Gets `begin`, then the cells row after row, then `finish`, from one thread at a time. A job that fails or is stopped
/// does not call `finish`.
class TableSink {
 public:
  virtual ~TableSink() = default;

  virtual void begin(const std::vector<Heading>& headings) = 0;
  virtual void number(double value) = 0;
  virtual void text(std::string_view value) = 0;
  virtual void finish() {}

  /// For tables of numbers only: formats whole rows ahead of `add_rows`. Several threads call it at once, even while
  /// earlier rows are being added.
  [[nodiscard]] virtual std::string encode(std::span<const double> rows) const;
  virtual void add_rows(std::span<const double> rows, std::string_view encoded);
};

/// Keeps the whole table in memory.
class ResultTable : public TableSink {
 public:
  struct Field {
    Heading heading;
    /// One of the two is filled, as the heading's type says.
    std::vector<double> numbers = {};
    std::vector<std::string> texts = {};
  };
  std::vector<Field> columns;

  [[nodiscard]] std::size_t rows() const { return columns.empty() ? 0 : cells_ / columns.size(); }
  /// Throws `std::out_of_range` if there is none of that name.
  const Field& operator[](std::string_view name) const;

  void begin(const std::vector<Heading>& headings) override;
  void number(double value) override { next_column().numbers.push_back(value); }
  void text(std::string_view value) override { next_column().texts.emplace_back(value); }

 private:
  Field& next_column() { return columns[cells_++ % columns.size()]; }

  std::size_t cells_ = 0;
};

}  // namespace epic::results
