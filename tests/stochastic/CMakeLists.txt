find_program(MPIRUN mpirun REQUIRED)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
add_library(funneled_mpi MODULE shims/funneled_mpi.cpp)
# The project's flags are those of a fixed-address program.
set_target_properties(funneled_mpi PROPERTIES COMPILE_OPTIONS "" LINK_OPTIONS "")
target_link_libraries(funneled_mpi PRIVATE MPI::MPI_CXX)

epic_tests(test_driver epic_analysis)
add_dependencies(stochastic_tests epic-mpi funneled_mpi)
target_compile_definitions(stochastic_tests PRIVATE EPIC_PROGRAMS="${PROJECT_BINARY_DIR}" EPIC_MPIRUN="${MPIRUN}"
                                                    EPIC_FUNNELED_MPI="$<TARGET_FILE:funneled_mpi>")
