// libSBML reads as much of a number as it can and drops the rest, so `1,5` would become 1.
#pragma once

#include <optional>
#include <string>

namespace pugi {
class xml_node;
}

namespace epic::sbml {

/// What is wrong, if the element is a `<cn>` that is not wholly a number of its type, or has an attribute that should
/// be a number and is not.
std::optional<std::string> faulty_number_in(const pugi::xml_node& element);

}  // namespace epic::sbml
