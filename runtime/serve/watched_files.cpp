#include "runtime/serve/watched_files.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/files.hpp"
#include "compiler/support/limits.hpp"

namespace epic {
namespace {

std::string file_stamp(const std::filesystem::path& path) {
  struct stat file{};
  if (stat(path.c_str(), &file) != 0 || !S_ISREG(file.st_mode)) return "";
  return fmt::format("{} {} {}.{}", file.st_ino, file.st_size, file.st_ctim.tv_sec, file.st_ctim.tv_nsec);
}

std::string with_straight_quotes(std::string text) {
  for (const std::string_view curly : std::array{"“", "”", "„", "‘", "’"}) {
    for (std::size_t at = 0; (at = text.find(curly, at)) != std::string::npos;) text.replace(at, curly.size(), "\"");
  }
  return text;
}

}  // namespace

void WatchedFiles::add(const std::filesystem::path& path, bool is_model) {
  constexpr std::size_t most_files = 2000;
  const std::string stamp = file_stamp(path);
  if (stamps_.size() >= most_files || !stamps_.emplace(path.lexically_normal(), stamp).second) return;
  if (!is_model || stamp.empty()) return;
  std::string text;
  try {
    text = with_straight_quotes(decode_source(path, read_file(background_context(), path, limits::model_bytes))->text);
  } catch (const Failure&) {
    // Building the model says why.
    return;
  }
  // SBML names no file, but is full of quotes.
  if (text.starts_with('<')) return;
  // Every stretch between two quotes on a line is tried, so that a stray one cannot hide a name.
  for (std::size_t open = text.find('"'); open != std::string::npos; open = text.find('"', open + 1)) {
    const std::size_t close = text.find_first_of("\"\n", open + 1);
    if (close == std::string::npos || text[close] != '"') continue;
    const std::size_t last = text.find_last_not_of(" \t", open - 1);
    const bool used = last >= 2 && last < open && text.compare(last - 2, 3, "use") == 0;
    std::string name = text.substr(open + 1, close - open - 1);
    std::ranges::replace(name, '\\', '/');
    const std::filesystem::path named = path.parent_path() / name;
    if (used || named.has_extension() || !file_stamp(named).empty()) add(named, used);
  }
}

bool WatchedFiles::changed() const {
  return std::ranges::any_of(stamps_, [](const auto& file) { return file_stamp(file.first) != file.second; });
}

}  // namespace epic
