// Apart from the tests, because libSBML's headers are slow to compile.
#include <sbml/SBMLDocument.h>
#include <sbml/SBMLReader.h>

#include <memory>
#include <string>

namespace epic::test {

std::string validation_errors(const std::string& xml) {
  const std::unique_ptr<SBMLDocument> document(SBMLReader().readSBMLFromString(xml));
  // Findings about units are only ever warnings, and take most of the time.
  document->setConsistencyChecks(LIBSBML_CAT_UNITS_CONSISTENCY, false);
  document->checkConsistency();
  std::string errors;
  for (unsigned i = 0; i < document->getNumErrors(); ++i) {
    const SBMLError& error = *document->getError(i);
    if (error.isError() || error.isFatal()) errors += error.getMessage();
  }
  return errors;
}

}  // namespace epic::test
