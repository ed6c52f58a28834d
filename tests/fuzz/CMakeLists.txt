# Every build replays the inputs as a test. EPIC_FUZZ adds the libFuzzer programs, and needs Clang.
option(EPIC_FUZZ "Build the libFuzzer targets" OFF)

epic_tests(epic_sema epic_passes epic_tables)
target_compile_definitions(fuzz_tests PRIVATE EPIC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_sources(fuzz_tests PRIVATE ../tables/workbooks.cpp)

function(epic_fuzzer name)
  add_executable(fuzz_${name} targets/entry.cpp ${name}_reader.cpp)
  epic_own_code(fuzz_${name})
  target_compile_definitions(fuzz_${name} PRIVATE EPIC_FUZZED=read_as_${name} EPIC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(fuzz_${name} PRIVATE ${ARGN})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endfunction()

if(EPIC_FUZZ)
  epic_fuzzer(model epic_sema epic_passes)
  epic_fuzzer(table epic_tables)
  target_sources(fuzz_table PRIVATE ../tables/workbooks.cpp)
endif()
