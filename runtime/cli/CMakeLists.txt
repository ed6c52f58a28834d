find_package(CLI11 REQUIRED)
file(GLOB cli_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/main\\.cpp$")
# Objects rather than an archive, since nothing refers to a command: each registers itself.
add_library(epic_cli OBJECT ${cli_sources})
epic_own_code(epic_cli)
epic_embed(epic_cli completion_scripts runtime/cli/shells/*)
target_link_libraries(epic_cli PUBLIC epic_serve PRIVATE CLI11::CLI11)
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_DEFINITIONS EPIC_VERSION="${PROJECT_VERSION}")

function(epic_program name)
  add_executable(${name} ${ARGN})
  epic_own_code(${name})
  target_link_libraries(${name} PRIVATE epic_cli)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

epic_program(epic main.cpp)

# A program of its own, because merely loading MPI would slow every start.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
epic_program(epic-mpi mpi/main.cpp mpi/ranks.cpp)
target_link_libraries(epic-mpi PRIVATE MPI::MPI_CXX)
target_link_options(epic-mpi PRIVATE -Wl,--wrap=isatty)
