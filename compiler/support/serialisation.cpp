#include "compiler/support/serialisation.hpp"

#include <algorithm>
#include <stdexcept>

namespace epic::inline support {
namespace {

void serialise_count(std::string& bytes, std::size_t count) {
  const auto number = static_cast<double>(count);
  serialise(bytes, std::span(&number, 1));
}

void serialise_text(std::string& bytes, std::string_view text) {
  serialise_count(bytes, text.size());
  bytes += text;
}

}  // namespace

void serialise(std::string& bytes, std::span<const double> numbers) {
  bytes.append(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes());
}

void serialise(std::string& bytes, const Diagnostics& diagnostics) {
  serialise_count(bytes, diagnostics.size());
  for (const auto& [code, span, message, help] : diagnostics) {
    serialise_count(bytes, static_cast<std::size_t>(code));
    serialise_count(bytes, span.source ? 1 : 0);
    if (span.source) {
      const std::string_view text = span.source->text;
      serialise_text(bytes, span.source->name);
      serialise_text(bytes, text.substr(0, text.find('\n', span.end)));
      serialise_count(bytes, static_cast<std::size_t>(span.source->origin));
      serialise_count(bytes, span.begin);
      serialise_count(bytes, span.end);
    }
    serialise_text(bytes, message);
    serialise_text(bytes, help);
  }
}

void Deserialiser::read(std::span<double> numbers) {
  if (numbers.size_bytes() > rest_.size()) throw std::logic_error("a task's result is cut short");
  rest_.copy(reinterpret_cast<char*>(numbers.data()), numbers.size_bytes());
  rest_.remove_prefix(numbers.size_bytes());
}

std::size_t Deserialiser::count() {
  double number = 0;
  read({&number, 1});
  return static_cast<std::size_t>(number);
}

std::string Deserialiser::text() {
  const std::size_t length = count();
  std::string taken(rest_.substr(0, length));
  rest_.remove_prefix(taken.size());
  return taken;
}

Diagnostics Deserialiser::diagnostics() {
  Diagnostics all(count());
  for (auto& [code, span, message, help] : all) {
    code = static_cast<Code>(count());
    if (count() == 1) {
      span = {std::make_shared<Source>(Source{text(), text(), static_cast<Source::Origin>(count())}), count(), count()};
    }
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

}  // namespace epic::inline support
