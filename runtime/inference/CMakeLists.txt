find_package(NLopt REQUIRED NO_MODULE)
epic_library(runtime/inference PUBLIC epic_analysis epic_tables PRIVATE NLopt::nlopt)
file(GLOB inference_parts CONFIGURE_DEPENDS likelihood/*.cpp optimise/*.cpp mcmc/*.cpp)
target_sources(epic_inference PRIVATE ${inference_parts})
