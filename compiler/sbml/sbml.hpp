// SBML (Keating et al. 2020) in and out. A file is read by translating it to .epi text, so that it meets the same front
// end as any model.
#pragma once

#include "compiler/support/context.hpp"
#include "compiler/support/diagnostic.hpp"

namespace epic::inline model {
struct Model;
}

namespace epic::sbml {

/// The .epi text of an SBML file of Level 2 or 3. Fails, naming it, on whatever would change the results if left out.
std::string to_epi(const SourcePtr& xml, Diagnostics& warnings, const Context& context);

/// The model as SBML Level 3 Version 2, with its strata and stages written out.
std::string to_xml(const Model& model, Diagnostics& warnings, const Context& context = background_context());

}  // namespace epic::sbml
