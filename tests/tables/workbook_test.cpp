#include <catch2/catch.hpp>

#include "compiler/support/files.hpp"
#include "compiler/tables/number_formats.hpp"
#include "compiler/tables/table.hpp"
#include "tests/tables/workbooks.hpp"

namespace epic::tables::testing {
namespace {

using Catch::Contains;

/// A workbook whose first visible sheet has these rows. Style 1 is a built-in date, 2 a custom date, 3 a number.
Request workbook(const std::string& rows, const std::string& properties = "") {
  const Members members = {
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
  return file(zipped(members));
}

const std::string two_rows = R"(<row r="3"><c r="B3" s="1"><v>36526</v></c><c r="D3"><f>A1</f><v>1.234</v></c></row>
    <row r="7"><c r="B7" s="2"><v>36527.75</v></c><c r="D7" s="3"><v>5</v></c></row>)";

Request sheets(const std::vector<TestSheet>& all, const std::vector<std::string>& options = {}) {
  return file(zipped(workbook_members(all)), options);
}

Request formatted(const std::string& cells, const std::vector<std::string>& formats,
                  const std::string& properties = "") {
  return file(zipped(workbook_members({{cells}}, formats, properties)));
}

Request uncalculated(const std::string& cells, const std::vector<std::string>& options = {}) {
  return file(zipped(workbook_members({{cells}}, {}, "<calcPr fullCalcOnLoad='1'/>")), options);
}

const std::string two_days = "day|cases;1|10;2|20";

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
  CHECK_THAT(with_cell(R"(<c r="D9"><f>D3+D7</f></c>)"), Contains("=D3+D7") && Contains("formula"));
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

TEST_CASE("a sheet is chosen by name, or else by number") {
  const std::vector<TestSheet> all = {{"chart", "", "Figure"},
                                      {"day|a;1|5;2|6", "", "Région_x0020_A"},
                                      {"day|b;1|7;2|8", "", "2"},
                                      {"day|c;1|9;2|3", "", "old", "hidden"}};
  CHECK(cells_of(sheets(all)) == "day|a;1|5;2|6");
  CHECK(cells_of(sheets(all, {"sheet=region a"})) == "day|a;1|5;2|6");
  CHECK(cells_of(sheets(all, {"sheet=2"})) == "day|b;1|7;2|8");
  CHECK(cells_of(sheets(all, {"sheet=3"})) == "day|b;1|7;2|8");
  CHECK(cells_of(sheets(all, {"sheet=old"})) == "day|c;1|9;2|3");
  CHECK_THAT(cells_of(sheets(all, {"sheet=4"})), Contains("day|c") && Contains("hidden sheets count"));
  CHECK_THAT(cells_of(sheets(all, {"sheet=1"})), Contains("`Figure`") && Contains("chart"));
  for (const char* option : {"sheet=0", "sheet=5", "sheet=99999999999999999999", "sheet=Deaths"}) {
    CHECK_THAT(cells_of(sheets(all, {option})), Contains("has no sheet") && Contains("`Région A`, `2` and `old`"));
  }
  CHECK_THAT(cells_of(sheets(all), {"b"}),
             Contains("no column `b`") && Contains("`2` and `old`") && Contains("sheet=NAME"));
  CHECK_THAT(cells_of(sheets({all[3]})), Contains("no visible sheet") && Contains("sheet=old"));
  CHECK_THAT(cells_of(file("day,a\n1,2\n", {"sheet=1"})), Contains("not a workbook"));
  CHECK(load_table(sheets({{two_days}}), {}).other_sheets_help().empty());
}

TEST_CASE("covers, contents and notes are passed over, and small tables are not") {
  for (const char* notes : {"", "chart", "About these data;Provisional", "Weekly report;43891@1;Provisional;2020",
                            "Cover;Published|43891@1;Next release|43898@1;Version|3",
                            "Item|Detail;Source|ministry;Year|2020;Version|3", "Published:|43891@1;Revised:|43898@1",
                            "Table|Title;1|Weekly cases;2|Deaths;3|Tests", "Notes;1|Provisional;2|Rounded",
                            "No|Title|Updated;1|Cases by week and by age|43891@1;2|Deaths by age and by sex|43891@1",
                            "Date|Change;43891@1|The counts of March were revised;43898@1|A new test came into use",
                            "Name|Meaning;cases|confirmed;deaths|in hospital", "Extract of|43891@1|by|ministry"}) {
    CAPTURE(notes);
    CHECK(cells_of(sheets({{notes, "", "Notes"}, {two_days}})) == two_days);
  }
  for (const char* table :
       {"group|people;child|2000;adult|6000", "t|n;1|5", "people;2000;6000", "day|n;1|few;2|4;3|few",
        "group|rank;a|1;b|2", "group|people;Children under five years old|20;People of five years and over|60",
        "onset|sex;2020-03-01|f;2020-03-01|m", "place|2019|2020|2021;a|1|2|3"}) {
    CAPTURE(table);
    CHECK(cells_of(sheets({{table, "", "First"}, {two_days}})) == table);
  }
  CHECK(cells_of(sheets({{"About;Provisional", "", "Notes"}, {"group;child;adult"}}), {"group"}) ==
        "group;child;adult");
}

TEST_CASE("merged cells give their value to the whole range") {
  const auto merged = [](const std::string& cells, const std::string& ranges,
                         const std::vector<std::string>& wanted = {}) {
    return cells_of(sheets({{cells, ranges}}), wanted);
  };
  CHECK(merged("place|day|n;North|1|5;|2|6;South|1|7;|2|8", "A2:A3 A4:A5") ==
        "place|day|n;North|1|5;North|2|6;South|1|7;South|2|8");
  CHECK(merged("Weekly report;;day|cases;1|10;2|20;Source: ministry", "A1:B2 A6:B6") == two_days);
  CHECK(merged("Weekly report||43891@1;day|a|b;1|2|3;2|4|5", "A1:B1") == "day|a|b;1|2|3;2|4|5");
  CHECK(merged("day|cases;;1|10;2|20", "A1:A2 B1:B2") == two_days);
  CHECK(merged("day|cases;|(count);1|10;2|20", "A1:A2") == two_days);
  CHECK(merged("day||cases;1||10;2||20;|Note: provisional", "A1:B1 A2:B2 A3:B3") == two_days);
  CHECK(merged("day|cases|Counts are provisional;1|10;2|20", "C1:C3", {"cases"}) ==
        "day|cases|Counts are provisional;1|10|Counts are provisional;2|20|Counts are provisional");
  CHECK(merged("day|cases;|male|female;1|2|3;2|4|5", "A1:A2 B1:C1") == "day|male|female;1|2|3;2|4|5");
  CHECK(merged("place|cases;|2019|2020|2021;a|1|2|3;b|4|5|6", "A1:A2 B1:D1", {"place"}) ==
        "place|2019|2020|2021;a|1|2|3;b|4|5|6");
  for (const char* ranges : {"A1:A2 B1:C1 D1:E1", "B1:C1 D1:E1"}) {
    const std::string cells = "day|cases||deaths;|m|f|m|f;1|2|3|4|5;2|6|7|8|9";
    CHECK(merged(cells, ranges, {"deaths f"}) == "day|cases m|cases f|deaths m|deaths f;1|2|3|4|5;2|6|7|8|9");
    CHECK_THAT(merged(cells, ranges, {"cases"}), Contains("no column `cases`"));
  }
  CHECK_THAT(merged("day|n;1|5;2|6", "B2:B3"), Contains("day|n;1|5;2|6") && Contains("merged range hides"));
  CHECK_THAT(rows_of(sheets({{"day|n;1|5;2;3|7", "B2:B3"}})), Catch::Equals("1,5;2,5;3,7;W608"));
}

TEST_CASE("a merged range costs no more than the cells around it") {
  CHECK(cells_of(sheets({{two_days + ";;Source: ministry", "A5:XFD1048576 C1:XFD4"}})) == two_days);
  CHECK_THAT(cells_of(sheets({{two_days, "A1:XFD1048576"}})), Contains(two_days));
  TestSheet tall{"day|n|place;1|1|North"};
  for (int i = 0; i < 2000; ++i) {
    tall.cells += ";1|1";
    tall.merged += "C2:C1048576 ";
  }
  CHECK_THAT(cells_of(sheets({tall})), Contains("E104") && Contains("merged"));
  CHECK_THAT(cells_of(sheets({{"t|a|b;1|2|3;2|4;3|5|6", "C2:C3 B3:C3"}})), Contains("overlap in row 3"));
}

TEST_CASE("the placeholder of a formula is refused only where it is used") {
  const std::string zero = "<><f>B2*2</f><v>0</v>", cells = "day|a|b;1|5|" + zero + ";2|6|" + zero;
  const auto refused = Contains("E302]: this cell holds a formula");
  CHECK_THAT(rows_of(uncalculated(cells), {"b"}), Contains("formula") && Contains(":2:"));
  CHECK_THAT(rows_of(uncalculated(cells)), refused);
  CHECK_THAT(rows_of(uncalculated(cells, {"where=b=0"}), {"a"}), refused);
  CHECK(rows_of(uncalculated(cells), {"a"}) == "1,5;2,6;");
  CHECK(rows_of(sheets({{cells}}), {"b"}) == "1,0;2,0;");
  CHECK_THAT(rows_of(uncalculated("day|a;1|5;2|6;Total|" + zero), {"a"}), Catch::StartsWith("1,5;2,6;"));
  CHECK_THAT(rows_of(uncalculated("a|when;5|43891@1;6|< s='1'><f>B2+1</f><v>0</v>"), {"a"}), refused);
  CHECK_THAT(rows_of(formatted("when|a;42429@1|5;< s='1'><f>A2+1</f><v>0</v>|6", {},
                               "<workbookPr date1904='1'/><calcPr calcMode='manual' calcOnSave='0'/>")),
             refused);
  // The second cell of an array formula looks like a plain 0.
  CHECK_THAT(rows_of(uncalculated("day|a;1|<><f t='array' ref='B2:B3'>A2:A3</f><v>0</v>;2|0", {"where=day=2"})),
             refused);
  CHECK_THAT(rows_of(sheets({{"day|a;1|<><f t='shared' si='0'/>;2|<><f t='shared' si='0'/><v/>"}})), refused);

  const std::string result = "day|a;1|<><f t='shared' ref='B2:B3' si='0'>A2*4</f><v>4</v>;2|<><f t='shared' si='0'/>";
  CHECK(rows_of(uncalculated(result + "<v>8</v>")) == "1,4;2,8;");
  CHECK_THAT(rows_of(uncalculated(result + "<v>0</v>")), Catch::Equals("1,4;2,0;W608"));
}

TEST_CASE("parts are found through relationships") {
  Members members = workbook_members({{"day|< t='s'><v>0</v>;1|10;2|20"}});
  const std::string strict = "http://purl.oclc.org/ooxml/officeDocument/relationships/";
  const auto link = [&](const char* id, const char* type, const char* target) {
    return fmt::format("<p:Relationship Id='{}' Type='{}{}' Target='{}'/>", id, strict, type, target);
  };
  const Members moved = {
      {"_rels/.rels", "<p:Relationships>" + link("a", "officeDocument", "./my%20book/Main.xml") + "</p:Relationships>"},
      {"my book/main.xml", members["xl/workbook.xml"]},
      {"my book/_rels/main.xml.rels", "<p:Relationships>" + link("s0", "worksheet", "../data/x/../é.xml") +
                                          link("t", "sharedStrings", "/words.xml") + "</p:Relationships>"},
      {"data/%C3%A9.xml", members["xl/sheets/0.xml"]},
      {"words.xml", "<sst><si><r><t>ca</t></r><r><t><![CDATA[s]]>es</t></r><rPh><t>kana</t></rPh></si></sst>"}};
  CHECK(cells_of(file(zipped(moved))) == two_days);
  CHECK(cells_of(file(gzipped(zipped(moved)))) == two_days);
}

TEST_CASE("escapes in text are decoded") {
  CHECK(cells_of(sheets(
            {{"day|new_x0020_cases|a_x000D__x000a_b|_x005F_x0020_|_xD83D__xDE37_|_xD83D_|_x00G0_;1|2|3|4|5|6|7"}})) ==
        "day|new cases|a b|_x0020_|😷|\uFFFD|_x00G0_;1|2|3|4|5|6|7");
}

TEST_CASE("a number format shows a number, a period or a time") {
  const std::vector<std::pair<Shown, std::vector<const char*>>> cases = {
      {Shown::number,
       {"General", "GENERAL", "0.00E+00", "[Red]0 \"days\"", "0\\ \\m", "#,##0_);(#,##0)", "@", "", "[$€-407] #,##0",
        "0;dd", "[Magenta]0", "General\" d\"", "[>50000]yyyy;0", "\"yd"}},
      {Shown::day,
       {"d-mmm", "YYYY-MM-DD HH:MM:SS", "m/d/yy;@", "[$-F800]mmmm", "[$-411]ge.m.d", "yyyy-mm-dd hh:mm:ss.000",
        "[<100]0;dd/mm/yy", "mmm yy h:mm"}},
      {Shown::month, {"mmm-yy", "[$-409]mmmm\\ yyyy;@", "yyyy\"年\"m\"月\"", "mm", "mmmm \"de\" yyyy", "e-m"}},
      {Shown::year, {"yyyy", "[$-de-DE]yy", "\"mid\" yyyy"}},
      {Shown::clock, {"h:mm", "mm:ss", "mm:ss.0", "h:mm AM/PM", "h\"h\"m", "[$-F400]d", "ss"}},
      {Shown::duration, {"[h]:mm", "[mm]", "[HH]:MM:SS", "[s].00", "[Red][m]:ss"}}};
  for (const auto& [shown, codes] : cases) {
    for (const char* code : codes) {
      CAPTURE(code);
      CHECK(NumberFormat(code).shows(43891) == shown);
    }
  }
}

// 43891 is 1 March 2020 in the 1900 calendar.
TEST_CASE("a date is written as far as its format shows, unless its days matter") {
  CHECK(cells_of(formatted("m|n;43891@2|1;43936@2|2", {"#17"})) == "m|n;2020-03|1;2020-04|2");
  CHECK(cells_of(formatted("m|n;43891@2|1;43891@2|2", {"mmm"})) == "m|n;2020-03|1;2020-03|2");
  CHECK(cells_of(formatted("m|n;43891@2|1;43898@2|2;43922@2|3", {"#17"})) ==
        "m|n;2020-03-01|1;2020-03-08|2;2020-04-01|3");
  CHECK(cells_of(formatted("m|n;43891@2|1;43892@1|2", {"#17"})) == "m|n;2020-03-01|1;2020-03-02|2");
  CHECK(cells_of(formatted("43900@2;month|n;43891@2|1;43922@2|2", {"#17"})) == "month|n;2020-03|1;2020-04|2");
  CHECK(cells_of(formatted("y|n;43891@2|1;43922@2|2", {"yyyy"})) == "y|n;2020-03-01|1;2020-04-01|2");
  const Table years = load_table(formatted("y|n;43891@2|1;44256@2|2", {"yyyy"}), {});
  CHECK(years.text(1, 0) == "2021");
  CHECK(years.at(1, 0).form == Cell::Form::stored_year);

  CHECK(cells_of(formatted("place|43891@2|43922@2;a|1|2", {"#17"})) == "place|2020-03|2020-04;a|1|2");
  CHECK(cells_of(formatted("place|43891@2|43898@2;a|1|2", {"#17"})) == "place|2020-03-01|2020-03-08;a|1|2");
  CHECK(cells_of(formatted("place|43891@2|44256@2|44621@2;a|1|2|3", {"yyyy"})) == "place|2020|2021|2022;a|1|2|3");
  // Format 57 is a month in China, and a day in Japan.
  CHECK(cells_of(formatted("m|n;43891@2|1;43922@2|2", {"#57"})) == "m|n;2020-03|1;2020-04|2");
  CHECK(cells_of(formatted("m|n;43891@2|1;43923@2|2", {"#57"})) == "m|n;2020-03-01|1;2020-04-02|2");
}

TEST_CASE("durations, early dates and ISO dates are what a spreadsheet shows") {
  for (const char* format : {"[h]:mm", "#45", "#46", "#47", "#21", "#32"}) {
    CHECK(cells_of(formatted("t|n;0.25@2|1;1.5@2|2", {format})) == "t|n;06:00:00|1;36:00:00|2");
  }
  CHECK(cells_of(formatted("t|n;43891.5@2|1;59@1|2;61@1|3;-1@1|4", {"h:mm"})) ==
        "t|n;2020-03-01 12:00:00|1;1900-02-28|2;1900-03-01|3;1899-12-29|4");
  CHECK(cells_of(formatted("t|n;< t='d' s='2'><v>2020-03-01T00:00:00Z</v>|1;< t='d'><v>2020-04-02T18:00:00.000</v>|2",
                           {"#17"})) == "t|n;2020-03|1;2020-04-02 18:00:00|2");
  CHECK(load_table(formatted(two_days, {}, "<workbookPr date1904='true'/>"), {}).from_1904);
}

TEST_CASE("a sheet's cells stay in their columns, and its hidden rows are data") {
  CHECK(cells_of(sheets({{"place|n;a|1|7;b|2|8"}})) == "place|n|column3;a|1|7;b|2|8");
  const Table table = load_table(
      workbook(two_rows + R"(<row hidden="1"><c r="B8" s="1"><v>36530</v></c><c/><c><v>4</v></c></row>)"), {});
  CHECK(table.text(2, 1) == "4");
  CHECK_THAT(table.notes,
             Catch::VectorContains(std::string("The sheet hides or filters out 1 row, read like the others.")));
}

}  // namespace epic::tables::testing
