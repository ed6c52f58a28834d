// The arguments of `read` and `series`.
#pragma once

#include "compiler/sema/builder.hpp"
#include "compiler/tables/tables.hpp"

namespace epic::sema {

struct FileArguments {
  tables::Request request;
  std::optional<std::string> column;
  bool stepped = false;
  /// For a long table: the column that labels each index of the declaration.
  std::vector<tables::LabelRequest> by = {};
};

/// `indices` are those of the declaration that the call fills.
FileArguments file_arguments(const Builder& builder, const Term& call, bool needs_column, const Indices& indices = {});

void pass_on_warnings(Builder& builder, const Diagnostics& warnings);

}  // namespace epic::sema
