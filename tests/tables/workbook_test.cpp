#include <minizip/zip.h>

#include <catch2/catch.hpp>

#include "compiler/support/files.hpp"
#include "tests/tables/files.hpp"

namespace epic::tables::testing {
namespace {

using Catch::Contains;

/// A workbook whose first visible sheet has these rows. Style 1 is a built-in date, 2 a custom date, 3 a number.
Request workbook(const std::string& rows, const std::string& properties = "") {
  const std::vector<std::pair<std::string, std::string>> members = {
      {"xl/workbook.xml", "<workbook>" + properties + R"(<sheets><sheet name="old" state="hidden" r:id="a"/>
          <sheet name="cases" r:id="b"/></sheets></workbook>)"},
      {"xl/_rels/workbook.xml.rels", R"(<Relationships><Relationship Id="a" Target="worksheets/sheet1.xml"/>
          <Relationship Id="b" Target="/xl/worksheets/sheet2.xml"/></Relationships>)"},
      {"xl/sharedStrings.xml", "<sst><si><r><t>da</t></r><r><t>te</t></r></si></sst>"},
      {"xl/styles.xml", R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]d\.mmm"/>
          <numFmt numFmtId="165" formatCode="[Red]0 &quot;days&quot;"/></numFmts><cellXfs><xf numFmtId="0"/>
          <xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>)"},
      {"xl/worksheets/sheet2.xml", R"(<x:worksheet><x:sheetData><row r="2"><c r="B2" t="s"><v>0</v></c>
          <c r="D2" t="inlineStr"><is><t>cases</t></is></c></row>)" +
                                       rows + "</x:sheetData></x:worksheet>"},
  };
  Request request = file("");
  zipFile zip = zipOpen(request.path.c_str(), APPEND_STATUS_CREATE);
  for (const auto& [name, bytes] : members) {
    zipOpenNewFileInZip(zip, name.c_str(), nullptr, nullptr, 0, nullptr, 0, nullptr, Z_DEFLATED, 1);
    zipWriteInFileInZip(zip, bytes.data(), bytes.size());
    zipCloseFileInZip(zip);
  }
  zipClose(zip, nullptr);
  return request;
}

const std::string two_rows = R"(<row r="3"><c r="B3" s="1"><v>36526</v></c><c r="D3"><f>A1</f><v>1.234</v></c></row>
    <row r="7"><c r="B7" s="2"><v>36527.75</v></c><c r="D7" s="3"><v>5</v></c></row>)";

}  // namespace

TEST_CASE("a workbook's first visible sheet is read, in either calendar") {
  CHECK(rows_of(workbook(two_rows), {"cases"}) == "2000-01-01,1.234;2000-01-02,5;");
  CHECK(rows_of(workbook(two_rows, R"(<workbookPr date1904="1"/>)")) == "2004-01-02,1.234;2004-01-03,5;");
}

TEST_CASE("a workbook is read from memory too") {
  const Context context{.files = std::make_shared<FileProvider>()};
  context.files->add_file("cases.xlsx", read_file(context, workbook(two_rows).path, 1 << 20));
  CHECK(rows_of({"cases.xlsx"}, {"cases"}, Repeats::refused, context) == "2000-01-01,1.234;2000-01-02,5;");
}

TEST_CASE("a bad cell of a sheet is reported at its row") {
  const auto with_cell = [](const std::string& cell) {
    return rows_of(workbook(two_rows + R"(<row r="9"><c r="B9" s="1"><v>36530</v></c>)" + cell + "</row>"));
  };
  CHECK_THAT(with_cell(R"(<c r="D9" t="e"><v>#DIV/0!</v></c>)"), Contains(":9:") && Contains("`#DIV/0!`"));
  CHECK_THAT(with_cell(R"(<c r="D9"><f>D3+D7</f></c>)"), Contains("`=D3+D7`"));
  CHECK_THAT(with_cell(R"(<c r="D9" t="s"><v>99</v></c>)"), Contains("damaged"));
}

TEST_CASE("a damaged or oversized workbook is refused") {
  CHECK_THAT(rows_of(workbook("<row r=\"4000000000\"/>")), Contains("damaged"));
  std::string bytes = read_file(background_context(), workbook(two_rows).path, 1 << 20);
  CHECK_THAT(rows_of(file(bytes.substr(0, bytes.size() / 2))), Contains("damaged"));
  // The top byte of the unpacked size, in the directory entry of the last member.
  bytes[bytes.rfind("PK\x01\x02") + 27] = '\x7F';
  CHECK_THAT(rows_of(file(bytes)), Contains("E104"));
}

}  // namespace epic::tables::testing
