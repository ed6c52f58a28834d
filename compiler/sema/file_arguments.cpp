#include "compiler/sema/file_arguments.hpp"

#include "compiler/model/data_clock.hpp"
#include "compiler/support/files.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/text.hpp"

namespace epic::sema {
namespace {

std::vector<tables::LabelRequest> label_columns(const Builder& builder, const Term& argument, std::string_view list,
                                                const Indices& indices) {
  const std::vector<std::string_view> names = tables::pieces_of(list, ',');
  if (names.size() != indices.size() || std::ranges::count(names, "") > 0) {
    fail(
        Code::list_size, argument.span,
        fmt::format("`by` names {}, but the declaration has {}",
                    counted(names.size() - std::ranges::count(names, ""), "column"),
                    counted(indices.size(), "index", "indices")),
        R"(name a column for each index, in order, as in `param M[p, q] = read("trips.csv", "people", "by=origin,destination")`)");
  }
  std::vector<tables::LabelRequest> by;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (std::ranges::count(names, names[k]) > 1)
      fail(Code::arguments, argument.span, fmt::format("`by` names the column `{}` twice", names[k]));
    by.push_back({std::string(names[k]), axis_of(builder.model, indices[k])});
  }
  return by;
}

}  // namespace

FileArguments file_arguments(const Builder& builder, const Term& call, bool needs_column, const Indices& indices) {
  const std::string form = fmt::format(R"({}("file.csv", "column"))", call.name.text);
  expect_arguments(call, needs_column ? 2 : 1, 20, form);
  for (const Term& part : call.parts) {
    if (part.kind != Term::Kind::text)
      fail(Code::arguments, part.span, "this must be text in double quotes", "write `" + form + "`");
  }
  FileArguments found{
      {.path = resolve_path(builder.context, *call.span.source, call.parts[0].name.text), .wanted_at = call.span}};
  for (std::size_t i = 1; i < call.parts.size(); ++i) {
    const std::string& text = call.parts[i].name.text;
    const std::size_t equals = text.find('=');
    const std::string name = text.substr(0, equals), value = equals == std::string::npos ? "" : text.substr(equals + 1);
    const bool is_option = equals != std::string::npos && (name == "by" || tables::is_option(name));
    if (i == 1 && (needs_column || !is_option)) {
      found.column = text;
    } else if (call.is_call("series") && (text == "step" || text == "linear")) {
      found.stepped = text == "step";
    } else if (name == "by") {
      found.by = label_columns(builder, call.parts[i], value, indices);
    } else if (equals == std::string::npos && !tables::is_option(name)) {
      fail(
          Code::arguments, call.parts[i].span, fmt::format("`{}` does not know \"{}\"", call.name.text, text),
          R"(further arguments are "step" for a series, and options such as "where=region=north" or "date-order=dmy")");
    } else if (const auto fault = tables::apply_option(found.request, name, value)) {
      fail(Code::arguments, call.parts[i].span, *fault);
    }
  }
  if (!found.by.empty() && !found.column)
    fail(Code::arguments, call.span, "a long table needs the name of its column of numbers",
         "write it after the file's");
  return found;
}

void pass_on_warnings(Builder& builder, const Diagnostics& warnings) {
  for (const Diagnostic& warning : warnings) builder.warn(warning.code, warning.span, warning.message, warning.help);
}

}  // namespace epic::sema
