#include "compiler/support/links.hpp"

namespace epic::inline support {

std::filesystem::path follow_links(const std::filesystem::path& path) {
  // As many as Linux follows.
  constexpr int most_links = 40;
  std::error_code fault;
  std::filesystem::path target = std::filesystem::absolute(path, fault);
  if (fault) return path;
  for (int links = 0; links <= most_links; ++links) {
    const std::filesystem::path folder = std::filesystem::canonical(target.parent_path(), fault);
    if (fault) break;
    target = folder / target.filename();
    if (is_process_file(target)) break;
    const std::filesystem::path onward = std::filesystem::read_symlink(target, fault);
    if (fault) break;
    target = folder / onward;
  }
  return target;
}

bool is_process_file(const std::filesystem::path& target) { return target.native().starts_with("/proc/"); }

}  // namespace epic::inline support
