find_program(MPIRUN mpirun REQUIRED)
epic_tests(test_driver epic_analysis)
add_dependencies(stochastic_tests epic-mpi)
target_compile_definitions(stochastic_tests PRIVATE EPIC_PROGRAMS="${PROJECT_BINARY_DIR}" EPIC_MPIRUN="${MPIRUN}")
