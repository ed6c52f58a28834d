#include "compiler/tables/archive.hpp"

#include <minizip/unzip.h>

#include <array>

#include "compiler/support/limits.hpp"

namespace epic::tables {

Archive::Archive(const Request& request) : request_(request), zip_(nullptr, &unzClose) {
  if (!std::filesystem::is_regular_file(request.path)) {
    fail(Code::unreadable_file, request.wanted_at, "a workbook cannot be read from a pipe", "save it to a file first");
  }
  zip_.reset(unzOpen64(request.path.c_str()));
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
