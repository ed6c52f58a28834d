// Workbooks and gzip files, built in memory.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "tests/tables/files.hpp"

namespace epic::tables::testing {

using Members = std::map<std::string, std::string>;

std::string zipped(const Members& members);
std::string gzipped(std::string_view bytes);

struct TestSheet {
  /// Rows end in `;` and cells in `|`. A cell is a number, a text, `43891@2` for a number in style 2, or `<` and then
  /// the XML that follows a cell's address.
  std::string cells;
  /// Ranges, with spaces between.
  std::string merged = {};
  std::string name = "Data";
  std::string state = "visible";
};

/// Style 0 is General, 1 a built-in date, and those from 2 on are `formats`: codes, or `#` and a built-in id.
Members workbook_members(const std::vector<TestSheet>& sheets, const std::vector<std::string>& formats = {},
                         const std::string& properties = {});

/// The headings and cells that are found in a file, written like a `TestSheet`, then its warnings; or else its message.
std::string cells_of(const Request& request, const std::vector<std::string>& wanted = {});

}  // namespace epic::tables::testing
