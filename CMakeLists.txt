cmake_minimum_required(VERSION 3.25)
project(epic VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "Compiler and runner for compartmental epidemic models")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_program(CCACHE ccache)
if(CCACHE)
  # With paths relative to the checkout, a second clone reuses the first one's objects.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

# Start-up time is a feature: a fixed-address binary skips the relocation of LLVM's tables.
add_compile_options(-fno-pie -ffunction-sections)
add_link_options(-no-pie -fuse-ld=lld -Wl,--gc-sections -Wl,--as-needed)

# One library a folder, made of every source file in it.
function(epic_library folder)
  get_filename_component(name ${folder} NAME)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.cpp)
  add_library(epic_${name} STATIC ${sources})
  epic_own_code(epic_${name})
  target_link_libraries(epic_${name} ${ARGN})
endfunction()

function(epic_own_code target)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -Werror)
  # GCC 12 wrongly warns of overlap in std::string concatenation.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
endfunction()

# Puts files into the binary, as `std::span<const EmbeddedFile> embedded::<accessor>()`, so that it runs from anywhere.
function(epic_embed target accessor pattern)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(entries "")
  foreach(path ${files})
    get_filename_component(name ${path} NAME_WE)
    file(READ ${path} text)
    string(APPEND entries "{\"${name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${accessor}.cpp @ONLY CONTENT [[
#include "compiler/support/embedded_file.hpp"
namespace epic::embedded {
std::span<const EmbeddedFile> @accessor@() {
  static const EmbeddedFile files[] = {@entries@};
  return files;
}
}
]])
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${accessor}.cpp)
endfunction()

find_package(fmt REQUIRED)

add_subdirectory(grammar)
add_subdirectory(compiler)
add_subdirectory(runtime)
# No run waits on these, and they take much longer to compile at -O2.
foreach(target epic_sbml epic_cli)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()

include(runtime/cli/packaging.cmake)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
