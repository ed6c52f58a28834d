#include "runtime/report/html/document.hpp"

#include <algorithm>

#include "compiler/sema/library.hpp"
#include "runtime/report/markup.hpp"

namespace epic::embedded {

std::span<const EmbeddedFile> page_assets();

}  // namespace epic::embedded

namespace epic::html {

std::string_view asset(std::string_view name) {
  return std::ranges::find(embedded::page_assets(), name, &EmbeddedFile::name)->text;
}

std::string filled(std::string_view name, const Parts& parts) {
  // Only the template is searched for slots, so `{{name}}` in a user's text stays text.
  std::string out;
  std::string_view rest = asset(name);
  for (std::size_t open = 0; (open = rest.find("{{")) != std::string_view::npos;) {
    const std::size_t close = rest.find("}}", open);
    out += rest.substr(0, open);
    if (const auto part = parts.find(std::string(rest.substr(open + 2, close - open - 2))); part != parts.end())
      out += part->second;
    rest.remove_prefix(close + 2);
  }
  return out += rest;
}

std::string page_title(const Model& model) {
  return model.title.empty() ? std::filesystem::path(model.source->name).filename().string() : model.title;
}

std::string heading(const Model& model, const std::string& remark) {
  const std::string file = std::filesystem::path(model.source->name).filename().string();
  const std::string under = model.title.empty() ? remark : remark.empty() ? file : file + " · " + remark;
  return fmt::format(R"(<h1>{}</h1><p class="aside">{}</p>)", report::escaped(page_title(model)),
                     report::escaped(under));
}

}  // namespace epic::html
