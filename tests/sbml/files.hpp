// SBML files, written briefly. Braces hold a formula in prefix form: `{(times k S)}` becomes its <math>.
#pragma once

#include "tests/driver/driver.hpp"

namespace epic::test {

/// A Level 3 Version 2 file. Each element goes into its list, and attributes that are left out get the usual values.
std::string sbml_file(const std::vector<std::string>& elements, const std::string& model_attributes = "");

std::string sbml_parameter(const std::string& id, double value);
/// `attributes` has its initial value, at least. It lives in `c` unless they say otherwise.
std::string sbml_species(const std::string& id, const std::string& attributes);
/// A side is a list of species, or else their <speciesReference> elements.
std::string sbml_reaction(const std::string& id, const std::string& reactants, const std::string& products,
                          const std::string& law);
/// `kind` is `assignmentRule`, `rateRule`, `initialAssignment` or `eventAssignment`.
std::string sbml_setting(const std::string& kind, const std::string& id, const std::string& formula);

/// The chosen columns at the times 0, 1, …, `end`.
Table sbml_rows(const std::string& file, const std::string& columns, int end = 2, Arguments options = {});

/// What libSBML's own validator holds against a file.
std::string validation_errors(const std::string& xml);

}  // namespace epic::test
