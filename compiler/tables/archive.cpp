#include "compiler/tables/archive.hpp"

#include <minizip/unzip.h>

#include <array>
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

}  // namespace

Archive::Archive(const Request& request, std::string_view bytes, const Context& context)
    : request_(request), context_(context), zip_(open_zip(bytes), &unzClose) {
  if (!zip_) refuse_as_damaged();
}

std::optional<std::string> Archive::unpack(const std::string& name) {
  constexpr int ignore_case = 2;
  if (unzLocateFile(zip_.get(), name.c_str(), ignore_case) != UNZ_OK) return std::nullopt;
  unz_file_info64 info{};
  if (unzGetCurrentFileInfo64(zip_.get(), &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK) refuse_as_damaged();
  if (info.uncompressed_size > limits::table_bytes - unpacked_bytes_) refuse_as_too_large();
  unpacked_bytes_ += info.uncompressed_size;
  if (unzOpenCurrentFile(zip_.get()) != UNZ_OK) refuse_as_damaged();
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (const int count = unzReadCurrentFile(zip_.get(), block.data(), block.size())) {
    context_.check_stop();
    if (count < 0 || bytes.size() + count > info.uncompressed_size) refuse_as_damaged();
    bytes.append(block.data(), count);
  }
  if (unzCloseCurrentFile(zip_.get()) != UNZ_OK) refuse_as_damaged();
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
