#include "compiler/tables/archive.hpp"

#include <minizip/unzip.h>

#include <array>
#include <cctype>
#include <charconv>
#include <cstdio>

#include "compiler/support/limits.hpp"

namespace epic::tables {

namespace {

/// minizip opens only files, so it is given the bytes as a stream, which its own functions then read and close.
unzFile open_zip(std::string_view bytes) {
  zlib_filefunc64_def functions{};
  fill_fopen64_filefunc(&functions);
  functions.zopen64_file = [](void* /*opaque*/, const void* file, int /*mode*/) -> void* {
    const auto* held = static_cast<const std::string_view*>(file);
    return fmemopen(const_cast<char*>(held->data()), held->size(), "rb");
  };
  return unzOpen2_64(&bytes, &functions);
}

/// Names of parts are URIs that ignore case (ECMA-376 part 2). Writers differ in what they escape, and some use `\`.
std::string comparable_name(std::string_view name) {
  std::string plain;
  for (std::size_t i = 0; i < name.size(); ++i) {
    unsigned char c = name[i];
    if (c == '%' && i + 2 < name.size()) {
      const char* digits = name.data() + i + 1;
      if (unsigned char escaped = 0; std::from_chars(digits, digits + 2, escaped, 16).ptr == digits + 2) {
        c = escaped;
        i += 2;
      }
    }
    plain += static_cast<char>(c == '\\' ? '/' : c < 0x80 ? std::tolower(c) : c);
  }
  return plain.starts_with('/') ? plain.substr(1) : plain;
}

}  // namespace

Archive::Archive(const Request& request, std::string_view bytes, const Context& context)
    : request_(request), context_(context), zip_(open_zip(bytes), &unzClose) {
  if (!zip_) refuse_as_damaged();
  // A zip file holds the length of a name in 16 bits.
  std::string name(1 << 16, '\0');
  int status = unzGoToFirstFile(zip_.get());
  for (; status == UNZ_OK; status = unzGoToNextFile(zip_.get())) {
    context_.check_stop();
    unz_file_info64 info{};
    if (unzGetCurrentFileInfo64(zip_.get(), &info, name.data(), name.size(), nullptr, 0, nullptr, 0) != UNZ_OK) break;
    members_.emplace(comparable_name(std::string_view(name).substr(0, info.size_filename)), unzGetOffset64(zip_.get()));
  }
  if (status != UNZ_END_OF_LIST_OF_FILE) refuse_as_damaged();
}

std::optional<std::string> Archive::unpack(const std::string& name) {
  const auto member = members_.find(comparable_name(name));
  if (member == members_.end()) return std::nullopt;
  if (unzSetOffset64(zip_.get(), member->second) != UNZ_OK) refuse_as_damaged();
  unz_file_info64 info{};
  if (unzGetCurrentFileInfo64(zip_.get(), &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK) refuse_as_damaged();
  if (info.uncompressed_size > limits::table_bytes - unpacked_bytes_) refuse_as_too_large();
  unpacked_bytes_ += info.uncompressed_size;
  if (unzOpenCurrentFile(zip_.get()) != UNZ_OK) refuse_as_damaged();
  std::string bytes;
  bytes.reserve(info.uncompressed_size);
  std::array<char, 1 << 16> block{};
  while (const int count = unzReadCurrentFile(zip_.get(), block.data(), block.size())) {
    context_.check_stop();
    if (count < 0 || bytes.size() + count > info.uncompressed_size) refuse_as_damaged();
    bytes.append(block.data(), count);
  }
  if (unzCloseCurrentFile(zip_.get()) != UNZ_OK || bytes.size() != info.uncompressed_size) refuse_as_damaged();
  return bytes;
}

void Archive::refuse_as_damaged() const {
  fail(Code::malformed_table, request_.wanted_at,
       fmt::format("`{}` is damaged, or is a zip file but not an .xlsx workbook", request_.path.string()),
       "unpack it, or save the sheet as .xlsx or CSV");
}

void Archive::refuse_as_too_large() const {
  fail(Code::limit, request_.wanted_at,
       fmt::format("`{}` unpacks to more than the limit of {} MiB", request_.path.string(), limits::table_bytes >> 20),
       "save the columns you need as CSV");
}

}  // namespace epic::tables
