#include "compiler/support/files.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/links.hpp"

namespace epic::inline support {
namespace {

namespace fs = std::filesystem;

void check_size(const std::string& bytes, const fs::path& path, std::size_t byte_limit, const Span& wanted_at) {
  if (bytes.size() > byte_limit)
    fail(Code::limit, wanted_at, fmt::format("`{}` is over the limit of {} MiB", path.string(), byte_limit >> 20));
}

std::string read_from_disk(const Context& context, const fs::path& path, std::size_t byte_limit,
                           const Span& wanted_at) {
  const auto refuse = [&] {
    const std::string reason = std::generic_category().message(errno);
    fail(Code::unreadable_file, wanted_at, fmt::format("cannot read `{}`: {}", path.string(), reason));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), &std::fclose);
  if (!file) refuse();
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (std::feof(file.get()) == 0) {
    context.check_stop();
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
    if (std::ferror(file.get()) != 0) refuse();
    check_size(bytes, path, byte_limit, wanted_at);
  }
  return bytes;
}

}  // namespace

void FileProvider::add_file(const fs::path& name, std::string bytes) {
  inputs_.insert_or_assign(name.lexically_normal(), std::move(bytes));
}

void FileProvider::add_frame(const fs::path& name, DataFrame frame) {
  inputs_.insert_or_assign(name.lexically_normal(), std::move(frame));
}

const FileProvider::Input* FileProvider::find(const fs::path& name) const {
  const auto found = inputs_.find(name.lexically_normal());
  return found == inputs_.end() ? nullptr : &found->second;
}

bool FileProvider::holds(const fs::path& name) const { return find(name) != nullptr; }

const std::string* FileProvider::file(const fs::path& name) const { return std::get_if<std::string>(find(name)); }

const DataFrame* FileProvider::frame(const fs::path& name) const { return std::get_if<DataFrame>(find(name)); }

void FileProvider::record_read(const fs::path& path) {
  const std::scoped_lock lock(mutex_);
  paths_read_.insert(path);
}

std::vector<fs::path> FileProvider::paths_read() const {
  const std::scoped_lock lock(mutex_);
  return {paths_read_.begin(), paths_read_.end()};
}

bool FileProvider::was_read(const fs::path& path) const {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) &&
         std::ranges::any_of(paths_read(), [&](const fs::path& read) { return fs::equivalent(read, path, ignored); });
}

std::string read_file(const Context& context, const fs::path& path, std::size_t byte_limit, const Span& wanted_at) {
  if (!is_in_memory(context, path)) {
    if (context.files) context.files->record_read(path);
    return read_from_disk(context, path, byte_limit, wanted_at);
  }
  const std::string* bytes = context.files->file(path);
  if (!bytes) fail(Code::unreadable_file, wanted_at, fmt::format("`{}` is a table, not a text file", path.string()));
  check_size(*bytes, path, byte_limit, wanted_at);
  return *bytes;
}

const DataFrame* find_frame(const Context& context, const fs::path& name) {
  return context.files ? context.files->frame(name) : nullptr;
}

bool is_in_memory(const Context& context, const fs::path& name) { return context.files && context.files->holds(name); }

fs::path resolve_path(const Context& context, const Source& source, const fs::path& name) {
  if (source.origin != Source::Origin::file) return name;
  const fs::path beside = fs::path(source.name).parent_path() / name;
  return !is_in_memory(context, beside) && is_in_memory(context, name) ? name : beside;
}

std::filesystem::path resolved_path(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(follow_links(path), ignored);
}

}  // namespace epic::inline support
