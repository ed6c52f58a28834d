add_subdirectory(solve)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
epic_library(runtime/analysis PUBLIC epic_solve epic_epidemic PRIVATE Eigen3::Eigen)

find_package(nlohmann_json 3.11 REQUIRED)
epic_library(runtime/report PUBLIC epic_analysis PRIVATE nlohmann_json::nlohmann_json)

find_package(CLI11 REQUIRED)
file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(epic ${cli_sources})
epic_own_code(epic)
epic_embed(epic error_pages docs/errors/*.md)
target_link_libraries(epic PRIVATE epic_report epic_tables CLI11::CLI11)
set_source_files_properties(cli/main.cpp PROPERTIES COMPILE_DEFINITIONS EPIC_VERSION="${PROJECT_VERSION}")
set_target_properties(epic PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
