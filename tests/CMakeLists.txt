find_package(Catch2 2.13 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
# Debian's own interpreter, since another one on the PATH does not see Debian's Python packages.
find_program(PYTHON python3 HINTS /usr/bin REQUIRED)

function(epic_test_code target)
  epic_own_code(${target})
  target_compile_options(${target} PRIVATE -O0)
endfunction()

# One test program a folder, so that a change relinks only what it touches. The arguments are its libraries.
function(epic_tests)
  get_filename_component(name ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_tests ${sources})
  epic_test_code(${name}_tests)
  target_link_libraries(${name}_tests PRIVATE Catch2::Catch2WithMain ${ARGN})
  add_test(NAME ${name} COMMAND ${name}_tests)
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
