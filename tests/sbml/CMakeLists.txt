epic_tests(test_driver ${SBML_LIBRARY})

# A model in .epi must not pay for loading libSBML.
add_test(NAME sbml_stays_a_module COMMAND ldd $<TARGET_FILE:epic>)
set_tests_properties(sbml_stays_a_module PROPERTIES FAIL_REGULAR_EXPRESSION "libsbml;libxml2")
