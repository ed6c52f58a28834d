#include "tests/tables/workbooks.hpp"

#include <minizip/zip.h>

#include <sstream>

#include "compiler/support/files.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/table.hpp"

namespace epic::tables::testing {
namespace {

std::vector<std::string> pieces_of(const std::string& text, char end) {
  std::vector<std::string> pieces;
  std::istringstream stream(text);
  for (std::string piece; std::getline(stream, piece, end);) pieces.push_back(piece);
  return pieces;
}

std::string cell_xml(const std::string& cell) {
  if (cell.starts_with('<')) return cell.substr(1);
  if (cell.find_first_not_of("-.0123456789@") != std::string::npos)
    return " t='inlineStr'><is><t>" + cell + "</t></is>";
  const std::vector<std::string> parts = pieces_of(cell, '@');
  return fmt::format(" s='{}'><v>{}</v>", parts.size() > 1 ? parts[1] : "0", parts[0]);
}

std::string sheet_xml(const TestSheet& sheet) {
  std::string xml = "<worksheet><sheetData>";
  int row = 0;
  for (const std::string& line : pieces_of(sheet.cells, ';')) {
    xml += fmt::format("<row r='{}'>", ++row);
    char column = 'A';
    for (const std::string& cell : pieces_of(line, '|')) {
      if (!cell.empty()) xml += fmt::format("<c r='{}{}'{}</c>", column, row, cell_xml(cell));
      ++column;
    }
    xml += "</row>";
  }
  xml += "</sheetData><mergeCells>";
  for (const std::string& range : pieces_of(sheet.merged, ' ')) xml += fmt::format("<mergeCell ref='{}'/>", range);
  return xml + "</mergeCells></worksheet>";
}

}  // namespace

std::string zipped(const Members& members) {
  const std::filesystem::path path = file("").path;
  zipFile zip = zipOpen(path.c_str(), APPEND_STATUS_CREATE);
  for (const auto& [name, bytes] : members) {
    zipOpenNewFileInZip(zip, name.c_str(), nullptr, nullptr, 0, nullptr, 0, nullptr, Z_DEFLATED, 1);
    zipWriteInFileInZip(zip, bytes.data(), bytes.size());
    zipCloseFileInZip(zip);
  }
  zipClose(zip, nullptr);
  return read_file(background_context(), path, limits::table_bytes);
}

std::string gzipped(std::string_view bytes) {
  const std::filesystem::path path = file("").path;
  gzFile out = gzopen(path.c_str(), "wb");
  gzwrite(out, bytes.data(), bytes.size());
  gzclose(out);
  return read_file(background_context(), path, limits::table_bytes);
}

Members workbook_members(const std::vector<TestSheet>& sheets, const std::vector<std::string>& formats,
                         const std::string& properties) {
  Members members;
  std::string list, links, codes, styles;
  for (std::size_t i = 0; i < sheets.size(); ++i) {
    list += fmt::format("<sheet name='{}' state='{}' r:id='s{}'/>", sheets[i].name, sheets[i].state, i);
    const bool chart = sheets[i].cells == "chart";
    links +=
        fmt::format("<Relationship Id='s{0}' Type='x/{1}sheet' Target='sheets/{0}.xml'/>", i, chart ? "chart" : "work");
    members[fmt::format("xl/sheets/{}.xml", i)] = chart ? "<chartsheet/>" : sheet_xml(sheets[i]);
  }
  for (std::size_t i = 0; i < formats.size(); ++i) {
    const bool built_in = formats[i].starts_with('#');
    if (!built_in) codes += fmt::format("<numFmt numFmtId='{}' formatCode='{}'/>", 164 + i, formats[i]);
    styles += fmt::format("<xf numFmtId='{}'/>", built_in ? formats[i].substr(1) : std::to_string(164 + i));
  }
  members["xl/workbook.xml"] = fmt::format("<workbook>{}<sheets>{}</sheets></workbook>", properties, list);
  members["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>";
  members["xl/styles.xml"] = fmt::format(
      "<styleSheet><numFmts>{}</numFmts><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/>{}</cellXfs></styleSheet>", codes,
      styles);
  return members;
}

std::string cells_of(const Request& request, const std::vector<std::string>& wanted) {
  return outcome([&] {
    const Table table = load_table(request, wanted);
    for (const std::string& name : wanted) (void)table.find_column(name);
    std::string text = join(table.names, "|");
    for (const std::size_t row : table.kept) {
      for (std::size_t c = 0; c < table.width(); ++c) text += (c == 0 ? ";" : "|") + table.label(table.at(row, c));
    }
    for (const Diagnostic& warning : table.warnings) text += "\n" + render(warning);
    return text;
  });
}

}  // namespace epic::tables::testing
