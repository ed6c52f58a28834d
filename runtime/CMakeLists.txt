add_subdirectory(solve)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
epic_library(runtime/analysis PUBLIC epic_solve epic_epidemic PRIVATE Eigen3::Eigen)

add_subdirectory(inference)

add_subdirectory(report)
target_link_libraries(epic_report PUBLIC epic_inference)
add_subdirectory(cli)
