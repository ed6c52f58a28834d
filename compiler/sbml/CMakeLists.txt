find_library(SBML_LIBRARY sbml REQUIRED)

epic_library(compiler/sbml PUBLIC epic_model PRIVATE epic_syntax epic_tables ${PUGIXML_LIBRARY})

# Not linked into the binary even statically: libSBML registers its packages when a program starts, and needs ICU.
epic_module(sbml epic_sbml libsbml/reader.cpp)
target_link_libraries(sbml_module PRIVATE ${SBML_LIBRARY})
