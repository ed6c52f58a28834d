find_package(NLopt REQUIRED NO_MODULE)
epic_library(runtime/inference PUBLIC epic_analysis epic_tables PRIVATE Eigen3::Eigen NLopt::nlopt)
