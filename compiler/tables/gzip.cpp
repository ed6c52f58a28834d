#include "compiler/tables/gzip.hpp"

#include <zlib.h>

#include <array>
#include <functional>
#include <memory>
#include <new>

#include "compiler/support/limits.hpp"

namespace epic::tables {
namespace {

/// Gives `take` the unpacked bytes, a block at a time.
void inflate_members(const Request& request, std::string_view bytes, const Context& context,
                     const std::function<void(std::string_view)>& take) {
  const auto refuse = [&](std::string_view fault) {
    fail(Code::malformed_table, request.wanted_at,
         fmt::format("`{}` is a gzip file that {}", request.path.string(), fault), "download or compress it again");
  };
  z_stream stream{.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data())),
                  .avail_in = static_cast<uInt>(bytes.size())};
  constexpr int expect_gzip_header = 16;
  if (inflateInit2(&stream, MAX_WBITS + expect_gzip_header) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, &inflateEnd);
  std::array<char, 1 << 16> block{};
  while (true) {
    context.check_stop();
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) refuse("is cut short");
    if (status != Z_OK && status != Z_STREAM_END) refuse("is damaged");
    take({block.data(), block.size() - stream.avail_out});
    if (status == Z_OK) continue;
    // Zeros pad a file to whole blocks. Anything else may be rows, so it is not passed over.
    const std::string_view rest = bytes.substr(bytes.size() - stream.avail_in);
    if (rest.find_first_not_of('\0') == std::string_view::npos) return;
    if (!is_gzip(rest)) refuse("has other bytes after its end");
    inflateReset(&stream);
  }
}

}  // namespace

std::string unpack_gzip(const Request& request, std::string_view bytes, const Context& context) {
  // The size that a file states is not to be trusted, so a first pass measures it and keeps nothing.
  std::size_t size = 0;
  inflate_members(request, bytes, context, [&](std::string_view block) {
    size += block.size();
    if (size <= limits::table_bytes) return;
    fail(Code::limit, request.wanted_at,
         fmt::format("`{}` unpacks to more than the limit of {} MiB", request.path.string(), limits::table_bytes >> 20),
         "save only the rows and columns that you need");
  });
  std::string unpacked;
  unpacked.reserve(size);
  inflate_members(request, bytes, context, [&](std::string_view block) { unpacked += block; });
  return unpacked;
}

}  // namespace epic::tables
