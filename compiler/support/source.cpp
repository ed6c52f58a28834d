#include "compiler/support/source.hpp"

#include <algorithm>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/encoding.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::inline support {

std::string_view Span::text() const {
  return source ? std::string_view(source->text).substr(begin, end - begin) : std::string_view();
}

std::size_t Span::line() const {
  if (!source) return 0;
  const std::size_t first = source->origin == Source::Origin::frame ? 0 : 1;
  return first + std::ranges::count(std::string_view(source->text).substr(0, begin), '\n');
}

std::string Span::line_name() const {
  return fmt::format("{} {}", source && source->origin == Source::Origin::frame ? "row" : "line", line());
}

SourcePtr make_source(std::string name, std::string text, Source::Origin origin) {
  for (std::size_t at = next_stray_byte(text, 0); at < text.size(); at = next_stray_byte(text, at)) text[at] = '?';
  std::ranges::replace(text, '\0', '?');
  return std::make_shared<const Source>(Source{std::move(name), std::move(text), origin});
}

SourcePtr option_source(std::string_view name, std::string text, std::string_view subject) {
  return make_source(option(name, subject), std::move(text), Source::Origin::option);
}

SourcePtr decode_source(std::string name, std::string_view bytes, const Span& wanted_at) {
  auto [text, complete] = decode_text(bytes);
  if (!complete || text.find('\0') != std::string::npos) {
    fail(Code::unreadable_file, wanted_at, fmt::format("`{}` is not a text file", name), "save it as UTF-8 text");
  }
  normalise_line_ends(text);
  return make_source(std::move(name), std::move(text));
}

}  // namespace epic::inline support
