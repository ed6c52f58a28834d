// Telling from a file's first bytes what kind it is, and handing it to the reader of that kind.
#include <array>

#include "compiler/support/files.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/tables/encodings.hpp"
#include "compiler/tables/grid.hpp"
#include "compiler/tables/gzip.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

/// A kind of file that epic does not read, and the bytes that it has at some offset.
struct ForeignKind {
  std::string_view signature, what, help;
  std::size_t offset = 0;
};

constexpr std::array<ForeignKind, 9> foreign_kinds = {{
    {"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password", "save it as .xlsx without a password, or as CSV"},
    {"\x1F\x8B", "compressed twice with gzip", "unpack it once with `gunzip`"},
    // The signature of the first block: `BZh` alone could start a heading.
    {"1AY&SY", "compressed with bzip2", "unpack it with `bunzip2`; only gzip files open as they are", 4},
    {"\xFD\x37zXZ", "compressed with xz", "unpack it with `unxz`; only gzip files open as they are"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd", "unpack it with `unzstd`; only gzip files open as they are"},
    {"7z\xBC\xAF\x27\x1C", "a 7-Zip archive", "unpack it, and name the table that it holds"},
    {{"ustar\0", 6}, "a tar archive", "unpack it with `tar`, and name the table that it holds", 257},
    {{"ustar  \0", 8}, "a tar archive", "unpack it with `tar`, and name the table that it holds", 257},
    {"%PDF-", "a PDF document, not a table", "download the data as CSV or .xlsx"},
}};

[[noreturn]] void refuse_kind(const Request& request, std::string_view what, std::string_view help) {
  fail(Code::malformed_table, request.wanted_at, fmt::format("`{}` is {}", request.path.string(), what),
       std::string(help));
}

void refuse_markup(const Request& request, std::string_view text) {
  const std::string start = folded(text.substr(0, 40));
  if (start.starts_with("<!doctype") || start.starts_with("<html") || start.starts_with("<?xml")) {
    refuse_kind(request, "a web page or XML, not a table", "download the raw file, or save the table as CSV");
  }
  if (start.starts_with('{') || start.starts_with("[{") || start.starts_with("[ {")) {
    refuse_kind(request, "JSON, not a table", "convert it to CSV");
  }
}

}  // namespace

void refuse_sheet_option(const Request& request) {
  if (!request.sheet) return;
  fail(Code::unknown_column, request.wanted_at,
       fmt::format("`{}` is not a workbook, so it has no sheet `{}`", request.path.string(), *request.sheet),
       fmt::format("leave out {}", option_text(request, "sheet", *request.sheet)));
}

Grid read_grid(const Request& request, const std::vector<std::string>& wanted, const Context& context) {
  std::string bytes = read_file(context, request.path, limits::table_bytes, request.wanted_at);
  if (is_gzip(bytes)) bytes = unpack_gzip(request, bytes, context);
  if (bytes.starts_with("PK\x03\x04")) return read_workbook(request, bytes, wanted, context);
  for (const auto& [signature, what, help, offset] : foreign_kinds) {
    if (bytes.size() > offset && std::string_view(bytes).substr(offset).starts_with(signature)) {
      refuse_kind(request, what, help);
    }
  }
  refuse_sheet_option(request);
  DecodedFile file = decode_table(request, std::move(bytes), context);
  refuse_markup(request, file.source->text);
  Grid grid = split_text(file.source, request.decimal, context);
  if (!file.note.empty()) grid.notes.insert(grid.notes.begin(), std::move(file.note));
  grid.warnings = std::move(file.warnings);
  return grid;
}

}  // namespace epic::tables
