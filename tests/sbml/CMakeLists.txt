epic_tests(test_driver ${SBML_LIBRARY})
