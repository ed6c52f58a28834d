find_package(Eigen3 3.4 REQUIRED NO_MODULE)
foreach(name klu amd btf colamd suitesparseconfig)
  find_library(${name}_LIBRARY lib${name}.a REQUIRED)
  list(APPEND klu_libraries ${${name}_LIBRARY})
endforeach()
find_library(CVODES_LIBRARY libsundials_cvodes.a REQUIRED)

epic_library(runtime/numerics PRIVATE Eigen3::Eigen ${klu_libraries})
epic_library(runtime/events PUBLIC epic_passes epic_codegen epic_numerics)
epic_library(runtime/ode PUBLIC epic_events PRIVATE ${CVODES_LIBRARY})
epic_library(runtime/delay PUBLIC epic_ode)
epic_library(runtime/stochastic PUBLIC epic_ode)
epic_library(runtime/simulate PUBLIC epic_delay epic_stochastic)
foreach(name numerics events ode delay stochastic simulate)
  # No fused multiply-add, so that every processor gives the same digits.
  target_compile_options(epic_${name} PRIVATE -fopenmp-simd -ffp-contract=off)
endforeach()
# These are short loops over vectors. By default GCC neither unrolls them nor interleaves their independent work.
set_source_files_properties(numerics/random.cpp stochastic/ssa_lanes.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-funroll-loops;-fschedule-insns>")

epic_library(runtime/analysis PUBLIC epic_simulate epic_epidemic epic_sema)
epic_library(runtime/ensemble PUBLIC epic_analysis)
add_subdirectory(inference)
add_subdirectory(report)
add_subdirectory(serve)
add_subdirectory(cli)
