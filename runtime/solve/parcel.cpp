#include "runtime/solve/parcel.hpp"

#include <algorithm>
#include <stdexcept>

namespace epic {
namespace {

void pack_count(std::string& bytes, std::size_t count) {
  const auto number = static_cast<double>(count);
  pack(bytes, std::span(&number, 1));
}

void pack_text(std::string& bytes, std::string_view text) {
  pack_count(bytes, text.size());
  bytes += text;
}

}  // namespace

void pack(std::string& bytes, std::span<const double> numbers) {
  bytes.append(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes());
}

void pack(std::string& bytes, const Diagnostics& diagnostics) {
  pack_count(bytes, diagnostics.size());
  for (const auto& [code, span, message, help] : diagnostics) {
    pack_count(bytes, static_cast<std::size_t>(code));
    pack_count(bytes, span.source ? 1 : 0);
    if (span.source) {
      const std::string_view text = span.source->text;
      pack_text(bytes, span.source->name);
      pack_text(bytes, text.substr(0, text.find('\n', span.end)));
      pack_count(bytes, span.begin);
      pack_count(bytes, span.end);
    }
    pack_text(bytes, message);
    pack_text(bytes, help);
  }
}

void ParcelReader::read(std::span<double> numbers) {
  if (numbers.size_bytes() > rest_.size()) throw std::logic_error("a task's result is cut short");
  rest_.copy(reinterpret_cast<char*>(numbers.data()), numbers.size_bytes());
  rest_.remove_prefix(numbers.size_bytes());
}

std::size_t ParcelReader::count() {
  double number = 0;
  read({&number, 1});
  return static_cast<std::size_t>(number);
}

std::string ParcelReader::text() {
  const std::size_t length = count();
  std::string taken(rest_.substr(0, length));
  rest_.remove_prefix(taken.size());
  return taken;
}

Diagnostics ParcelReader::diagnostics() {
  Diagnostics all(count());
  for (auto& [code, span, message, help] : all) {
    code = static_cast<Code>(count());
    if (count() == 1) span = {std::make_shared<Source>(Source{text(), text()}), count(), count()};
    message = text();
    help = text();
  }
  return all;
}

void DistinctWarnings::add(const Diagnostics& warnings) {
  for (const Diagnostic& warning : warnings) {
    const Span& span = warning.span;
    if (seen_.emplace(warning.code, span.source ? span.source->name : "", span.begin).second) kept.push_back(warning);
  }
}

}  // namespace epic
