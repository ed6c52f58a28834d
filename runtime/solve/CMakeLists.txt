foreach(name sundials_cvodes klu amd btf colamd suitesparseconfig)
  find_library(${name}_LIBRARY lib${name}.a REQUIRED)
  list(APPEND solver_libraries ${${name}_LIBRARY})
endforeach()
find_package(TBB REQUIRED COMPONENTS tbb)

epic_library(runtime/solve PUBLIC epic_model epic_codegen PRIVATE ${solver_libraries} TBB::tbb)
# No fused multiply-add, so that every processor gives the same digits.
target_compile_options(epic_solve PRIVATE -fopenmp-simd -ffp-contract=off)

# These are short loops over vectors. By default GCC neither unrolls them nor interleaves their independent work.
set_source_files_properties(random.cpp ssa_lanes.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-funroll-loops;-fschedule-insns>")
