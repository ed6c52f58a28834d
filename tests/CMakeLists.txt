find_package(Catch2 2.13 REQUIRED)

# One test program a folder, so that a change relinks only what it touches.
function(epic_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${folder}_tests ${sources})
  epic_own_code(${folder}_tests)
  target_compile_options(${folder}_tests PRIVATE -O0)
  target_link_libraries(${folder}_tests PRIVATE Catch2::Catch2WithMain ${ARGN})
  add_test(NAME ${folder} COMMAND ${folder}_tests)
endfunction()

epic_tests(tables epic_tables)
