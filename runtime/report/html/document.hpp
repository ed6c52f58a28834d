// The page that `report` writes and `serve` keeps up to date: a template with a slot for each part.
#pragma once

#include <map>
#include "compiler/model/model.hpp"

namespace epic::html {

/// HTML by the name of its slot, which is also the id of the element that holds it.
using Parts = std::map<std::string, std::string>;

/// A file of `assets/`, named without its extension.
std::string_view asset(std::string_view name);

/// Its title, or else its file's name. The folder is the author's own business, and a report is mailed.
std::string page_title(const Model& model);

/// The title, with the file's name and `remark` under it.
std::string heading(const Model& model, const std::string& remark);

/// The template `name` with its slots filled. One without a part is left empty.
std::string filled(std::string_view name, const Parts& parts);

}  // namespace epic::html
