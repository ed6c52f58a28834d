add_subdirectory(solve)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
epic_library(runtime/analysis PUBLIC epic_solve epic_epidemic PRIVATE Eigen3::Eigen)

add_subdirectory(report)
add_subdirectory(cli)
