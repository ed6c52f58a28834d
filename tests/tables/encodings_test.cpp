#include <iconv.h>

#include <catch2/catch.hpp>

#include "tests/tables/workbooks.hpp"

namespace epic::tables::testing {
namespace {

using Catch::Contains;

std::string encoded(std::string text, const char* encoding) {
  iconv_t converter = iconv_open(encoding, "UTF-8");
  std::string bytes(4 * text.size() + 4, '\0');
  char *in = text.data(), *out = bytes.data();
  std::size_t in_left = text.size(), out_left = bytes.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  REQUIRE(in_left == 0);
  return bytes.substr(0, bytes.size() - out_left);
}

Request with_label(const std::string& label, const char* encoding, const std::vector<std::string>& options = {}) {
  return file(encoded("day,label\r\n1," + label + "\r\n", encoding), options);
}

}  // namespace

TEST_CASE("a named encoding is read, however its name is spelt") {
  struct Sample {
    const char *label, *encoding;
    std::vector<std::string> names;
  };
  // The first five hold letters that only the superset has. The second byte of `ポ` is `|`.
  for (const auto& [label, encoding, names] :
       std::vector<Sample>{{"①髙ポ~", "CP932", {"shift-jis", "Shift_JIS", "SJIS", "cp932", "windows-31j", "932"}},
                           {"朱镕基€", "GBK", {"gbk", "GB2312", "cp936"}},
                           {"𠀀病例", "GB18030", {"gbk", "GB 18030"}},
                           {"똠확진", "CP949", {"euc-kr", "EUC_KR", "cp949"}},
                           {"“Łódź”", "CP1250", {"windows-1250", "win1250"}},
                           {"確診", "BIG5", {"big5", "Big-5"}},
                           {"Москва", "CP1251", {"windows-1251", "Windows 1251", "cp-1251"}},
                           {"Москва", "KOI8-R", {"koi8-r", "KOI8R", "koi8_r"}},
                           {"Śląsk", "ISO-8859-2", {"latin-2", "latin2", "ISO-8859-2", "iso8859_2"}},
                           {"Hà", "CP1258", {"windows-1258"}},
                           {"東京", "UTF-16LE", {"utf-16", "utf-16le"}},
                           {"東京", "UTF-8", {"utf-8", "UTF8", "utf-8-sig"}}}) {
    for (const std::string& name : names) {
      CAPTURE(name);
      CHECK(cells_of(with_label(label, encoding, {"encoding=" + name})) == fmt::format("day|label;1|{}", label));
    }
  }
}

TEST_CASE("no byte is lost or misread in silence under a named encoding") {
  for (const char* name : {"klingon", "cp932//IGNORE", "utf-8//TRANSLIT", "//", "-"}) {
    CHECK_THAT(cells_of(file("a\n1\n", {fmt::format("encoding={}", name)})), Contains("names no encoding"));
  }
  CHECK_THAT(cells_of(file("day,a\r\n1,2\r\n2,\x93\r\n", {"encoding=shift-jis"})),
             Contains(":3:") && Contains("shift-jis"));
  CHECK_THAT(cells_of(file("day,a\n1,caf\xE9\n", {"encoding=utf-8"})), Contains(":2:") && Contains("E301"));
  CHECK_THAT(cells_of(file("day,é\n1,2\n", {"encoding=cp1251"})), Contains("looks like UTF-8"));
  CHECK(cells_of(file("\uFEFFday,é\n1,2\n", {"encoding=cp1251"})) == "day|é;1|2");
}

TEST_CASE("a file in another encoding is refused, with the option offered") {
  const std::vector<std::pair<const char*, std::vector<const char*>>> samples = {
      {"SHIFT_JIS", {"日付", "東京", "感染者", "合計", "北海道", "コロナ", "さいたま", "死亡"}},
      {"GBK", {"日期", "确诊", "北京", "湖北", "病例", "男", "死亡"}},
      {"BIG5", {"日期", "確診", "台北", "病例", "縣市", "高雄"}},
      {"EUC-KR", {"날짜", "확진자", "서울", "부산", "남"}},
      {"CP1251", {"дата", "Москва", "Уфа", "да"}},
      {"KOI8-R", {"дата", "Тула"}},
      {"CP1253", {"Αθήνα"}},
      {"CP1250",
       {"Łódź", "Małopolskie", "Śląskie", "Gdańsk", "Poznań", "počet", "Středočeský", "případů", "město", "Bucureşti",
        "příjem", "Petrović", "Călan"}},
      {"CP850", {"Région", "Zürich"}},
      {"MACINTOSH", {"Région", "Zürich"}}};
  for (const auto& [encoding, labels] : samples) {
    for (const char* label : labels) {
      CAPTURE(encoding, label);
      CHECK_THAT(cells_of(with_label(label, encoding)),
                 Contains("E301") && Contains(":2:") && Contains("encoding=NAME"));
    }
  }
  CHECK_THAT(cells_of(with_label("日付", "SHIFT_JIS")), Contains("`日付` in shift-jis"));
}

TEST_CASE("Western files open without a word") {
  for (const char* label : {"Île-de-France",
                            "Côte-d’Or",
                            "décès",
                            "créée",
                            "Œuvre",
                            "cœur",
                            "à",
                            "«\u00A0été\u00A0»",
                            "L’Haÿ-les-Roses",
                            "Noël",
                            "Größe",
                            "Württemberg",
                            "„Fälle“",
                            "FÄLLE",
                            "„Gauß“",
                            "Año",
                            "¿Cuántos?",
                            "Nº",
                            "1ª",
                            "Cataluña",
                            "São Paulo",
                            "população",
                            "CONCEIÇÃO",
                            "é",
                            "Ærø",
                            "Sør-Trøndelag",
                            "Jyväskylä",
                            "Åland",
                            "Hääyö",
                            "Þórshöfn",
                            "Ísafjörður",
                            "Forlì",
                            "Città",
                            "12 €",
                            "k€",
                            "£m",
                            "“cases”",
                            "‘à’",
                            "0–4",
                            "µg/m³",
                            "km²",
                            "°C",
                            "±2",
                            "‰",
                            "décès†",
                            "Paral·lel",
                            "Genève–Köln",
                            "1\u00A0234",
                            "—",
                            "…",
                            "© Santé",
                            "ÅÅÅÅ-MM-DD",
                            "Húnaþing",
                            "Guimarães",
                            "Wœrth",
                            "conèixer"}) {
    CHECK(cells_of(with_label(label, "CP1252")) == fmt::format("day|label;1|{}", label));
  }
}

TEST_CASE("one odd word among many gets a warning, and files joined from two encodings are mended") {
  CHECK_THAT(cells_of(with_label("é à Genève Köln Año Forlì Ma³opolskie", "CP1252")),
             Contains("Köln") && Contains("W608") && Contains("encoding=NAME"));
  CHECK(cells_of(file("day,label\n1,Gen\xE8ve\n2,K\xF6ln\n3,Zürich\n")) == "day|label;1|Genève;2|Köln;3|Zürich");
}

}  // namespace epic::tables::testing
