// Runs the epic binary as a user would, and reads what it prints.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include <fmt/format.h>
#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

namespace epic::test {

using Arguments = std::vector<std::string>;
using Values = std::map<std::string, double>;
using Json = nlohmann::json;

struct Table {
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> cells;

  size_t rows() const { return cells.size(); }
  const std::string& text(const std::string& column, size_t row) const;
  double operator()(const std::string& column, size_t row) const;
  double last(const std::string& column) const { return (*this)(column, rows() - 1); }
};

Table parse_csv(const std::string& text);

struct Result {
  int status = 0;  // 128 plus the signal, if one ended the command.
  std::string out;
  std::string err;
  std::string transcript;  // The command and its messages, to explain a failure.

  // These fail the test unless the command succeeded.
  Table table() const;
  Json json() const;
};

// A temporary folder, which is the working directory of the commands run in it.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  void write(const std::string& name, const std::string& bytes) const;
  std::string read(const std::string& name) const;
  std::vector<std::string> files() const;
  Result epic(const Arguments& arguments) const;

 private:
  std::filesystem::path root_;
};

// A model is a library name, or else the text of a file, which is saved as model.epi.
Result command(const std::string& name, const std::string& model, const Arguments& options = {});
Table run(const std::string& model, const Arguments& options = {});
Json analyze(const std::string& model, const Arguments& options = {});
double solve(const std::string& model, const std::string& unknown, const std::string& target,
             const Arguments& options = {});

// The options, followed by a --set for each value.
Arguments with(const Values& values, Arguments options = {});
// A `param` statement for each value.
std::string declare(const Values& values);
// The value of an expression that epic printed.
double evaluate(const Json& expression, const Values& values);

// A JSON number, or NaN for anything else, so that a null fails a comparison.
double number(const Json& value);
// The equilibria of one kind in the result of `analyze`.
std::vector<Json> equilibria(const Json& analysis, const std::string& kind);

// The accuracy that epic promises. The margin is for values that should be zero.
inline Approx near(double expected, double margin = 0) { return Approx(expected).epsilon(1e-5).margin(margin); }

}  // namespace epic::test
