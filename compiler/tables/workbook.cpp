// The sheets of an .xlsx file, and which of them to read (ECMA-376 part 1, 18.2).
#include <algorithm>
#include <map>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/tables/grid.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/package.hpp"
#include "compiler/tables/sheet.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

struct SheetEntry {
  std::string name, part;
  bool visible = true;
  /// False for a chart, a dialog or macros.
  bool has_cells = true;
};

std::string target_of_type(const std::map<std::string, Relationship>& links, std::string_view type,
                           const std::string& usual) {
  const auto found = std::ranges::find_if(links, [&](const auto& link) { return link.second.type == type; });
  return found == links.end() ? usual : found->second.target;
}

/// For a workbook in which no sheet holds numbers: how near one comes, as a list of labels may.
std::pair<bool, bool> promise_of(const Grid& grid, const std::vector<std::string>& wanted) {
  if (grid.size() == 0) return {};
  const bool has_wanted = std::ranges::any_of(grid.row(find_start(grid, wanted).row), [&](const Cell& cell) {
    return std::ranges::count(wanted, folded(cell.in(*grid.source)), folded) > 0;
  });
  return {has_wanted, true};
}

class Workbook {
 public:
  Workbook(const Request& request, std::string_view bytes, const Context& context)
      : request_(request), book_{request, context, Archive(request, bytes, context)} {
    Archive& archive = book_.archive;
    const std::string main = target_of_type(relationships_of(archive, ""), "officeDocument", "xl/workbook.xml");
    if (main.ends_with(".bin")) {
      fail(Code::malformed_table, request.wanted_at, fmt::format("`{}` is an .xlsb workbook", request.path.string()),
           "save it as .xlsx or CSV");
    }
    const Part workbook(archive, main);
    const std::map<std::string, Relationship> links = relationships_of(archive, main);
    const std::string folder = main.substr(0, main.rfind('/') + 1);
    list_sheets(child(workbook.root(), "sheets"), links, folder);
    book_.from_1904 = child(workbook.root(), "workbookPr").attribute("date1904").as_bool();
    const XmlNode calculation = child(workbook.root(), "calcPr");
    book_.needs_calculation = calculation.attribute("fullCalcOnLoad").as_bool() ||
                              (std::string_view(calculation.attribute("calcMode").value()) == "manual" &&
                               !calculation.attribute("calcOnSave").as_bool(true));
    const Part strings(archive, target_of_type(links, "sharedStrings", folder + "sharedStrings.xml"));
    for (const XmlNode item : children(strings.root(), "si")) {
      context.check_stop();
      book_.strings.emplace_back(trimmed(string_text(item)));
    }
    load_styles(Part(archive, target_of_type(links, "styles", folder + "styles.xml")).root());
  }

  Grid named_sheet(const std::string& name) {
    const SheetEntry* sheet = find_by_name(name);
    const bool by_number = sheet == nullptr;
    if (const int number = all_digits(name) ? parse_whole(name).value_or(0) : 0;
        by_number && number > 0 && static_cast<std::size_t>(number) <= sheets_.size()) {
      sheet = &sheets_[number - 1];
    }
    if (!sheet || !sheet->has_cells) {
      const std::vector<std::string> names = sheets_but(nullptr);
      const std::string file = request_.path.string(), choices = "its sheets of cells are " + quoted_list(names);
      fail(Code::unknown_column, request_.wanted_at,
           sheet ? fmt::format("the sheet `{}` of `{}` is a chart or the like, and has no cells", sheet->name, file)
                 : fmt::format("`{}` has no sheet `{}`", file, name),
           names.empty() ? ""
           : sheet       ? choices
                         : did_you_mean(name, names, choices));
    }
    Grid grid = described(sheet_grid(book_, sheet->part), *sheet);
    if (by_number &&
        !std::all_of(std::as_const(sheets_).data(), sheet + 1, [](const SheetEntry& entry) { return entry.visible; })) {
      grid.warnings.push_back({Code::doubtful_data, request_.wanted_at,
                               fmt::format("sheet {} of `{}` is `{}`, since hidden sheets count too", name,
                                           request_.path.string(), sheet->name),
                               fmt::format("write {} to confirm", option_text(request_, "sheet", sheet->name))});
    }
    return grid;
  }

  Grid first_table(const std::vector<std::string>& wanted) {
    const SheetEntry* best = nullptr;
    Grid best_grid;
    for (const SheetEntry& sheet : sheets_) {
      if (!sheet.visible || !sheet.has_cells) continue;
      Grid grid = sheet_grid(book_, sheet.part);
      if (holds_table(grid)) return described(std::move(grid), sheet);
      if (!best || promise_of(grid, wanted) > promise_of(best_grid, wanted)) {
        best = &sheet;
        best_grid = std::move(grid);
      }
    }
    if (best) return described(std::move(best_grid), *best);
    fail(Code::no_rows, request_.wanted_at, fmt::format("`{}` has no visible sheet of cells", request_.path.string()),
         offer_sheets(request_, sheets_but(nullptr)));
  }

 private:
  void list_sheets(XmlNode list, const std::map<std::string, Relationship>& links, const std::string& folder) {
    for (const XmlNode node : children(list, "sheet")) {
      SheetEntry sheet{.name = unescaped(node.attribute("name").value()),
                       .visible = std::string_view(node.attribute("state").as_string("visible")) == "visible"};
      const auto link =
          links.find(node.find_attribute([](pugi::xml_attribute a) { return local_name(a.name()) == "id"; }).value());
      if (link != links.end()) {
        sheet.part = link->second.target;
        sheet.has_cells = !is_one_of(link->second.type, "chartsheet|dialogsheet|xlMacrosheet|xlIntlMacrosheet");
      } else if (links.empty()) {
        sheet.part = fmt::format("{}worksheets/sheet{}.xml", folder, sheets_.size() + 1);
      } else {
        // Old modules of macros are listed as hidden sheets without a part.
        if (sheet.visible) book_.archive.refuse_as_damaged();
        sheet.has_cells = false;
      }
      sheets_.push_back(std::move(sheet));
    }
    if (sheets_.empty()) book_.archive.refuse_as_damaged();
  }

  void load_styles(XmlNode styles) {
    std::map<int, std::size_t> places;
    for (const XmlNode format : children(child(styles, "numFmts"), "numFmt")) {
      places[format.attribute("numFmtId").as_int()] = book_.formats.size();
      book_.formats.emplace_back(unescaped(format.attribute("formatCode").value()));
    }
    for (const XmlNode style : children(child(styles, "cellXfs"), "xf")) {
      const int id = style.attribute("numFmtId").as_int();
      const auto [place, is_new] = places.emplace(id, book_.formats.size());
      if (is_new) book_.formats.push_back(NumberFormat::built_in(id));
      book_.styles.push_back(place->second);
    }
  }

  /// By its exact name, or else ignoring case, accents and spacing if only one fits.
  [[nodiscard]] const SheetEntry* find_by_name(const std::string& name) const {
    if (const auto exact = std::ranges::find(sheets_, name, &SheetEntry::name); exact != sheets_.end()) return &*exact;
    const auto fits = [key = folded(name)](const SheetEntry& sheet) { return folded(sheet.name) == key; };
    return std::ranges::count_if(sheets_, fits) == 1 ? &*std::ranges::find_if(sheets_, fits) : nullptr;
  }

  [[nodiscard]] std::vector<std::string> sheets_but(const SheetEntry* left_out) const {
    std::vector<std::string> names;
    for (const bool visible : {true, false}) {
      for (const SheetEntry& sheet : sheets_) {
        if (&sheet != left_out && sheet.has_cells && sheet.visible == visible) names.push_back(sheet.name);
      }
    }
    return names;
  }

  [[nodiscard]] Grid described(Grid grid, const SheetEntry& sheet) const {
    grid.other_sheets = sheets_but(&sheet);
    std::string note = fmt::format("The sheet is `{}`.", sheet.name);
    if (!grid.other_sheets.empty()) note += fmt::format(" The workbook also has {}.", quoted_list(grid.other_sheets));
    grid.notes.insert(grid.notes.begin(), std::move(note));
    return grid;
  }

  const Request& request_;
  Book book_;
  std::vector<SheetEntry> sheets_;
};

}  // namespace

Grid read_workbook(const Request& request, std::string_view bytes, const std::vector<std::string>& wanted,
                   const Context& context) {
  Workbook workbook(request, bytes, context);
  return request.sheet ? workbook.named_sheet(*request.sheet) : workbook.first_table(wanted);
}

std::string offer_sheets(const Request& request, const std::vector<std::string>& other_sheets) {
  if (other_sheets.empty()) return "";
  const bool several = other_sheets.size() > 1;
  return fmt::format("the workbook also has the sheet{} {}: {} with {}", several ? "s" : "", quoted_list(other_sheets),
                     several ? "choose one" : "read it",
                     option_text(request, "sheet", several ? "NAME" : other_sheets[0]));
}

}  // namespace epic::tables
