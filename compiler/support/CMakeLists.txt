include(GNUInstallDirs)

set(EPIC_MODULE_FOLDER lib/epic CACHE INTERNAL "Where modules are installed, under the prefix")
file(RELATIVE_PATH from_binary ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_PREFIX}/${EPIC_MODULE_FOLDER})

find_package(Threads REQUIRED)
epic_library(compiler/support PUBLIC fmt::fmt PRIVATE ${CMAKE_DL_LIBS} Threads::Threads)
target_compile_definitions(epic_support PRIVATE EPIC_MODULES_FROM_BINARY="${from_binary}")

# Builds epic-<name>.so beside the binary whenever `user` is built, and installs it. The other arguments are its
# sources. It is the target <name>_module, and can call nothing of epic's own: the linker checks that.
function(epic_module name user)
  add_library(${name}_module MODULE ${ARGN})
  epic_own_code(${name}_module)
  set_target_properties(${name}_module PROPERTIES PREFIX "" OUTPUT_NAME epic-${name}
                                                  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  # The project's flags are those of a fixed-address program.
  foreach(property COMPILE_OPTIONS LINK_OPTIONS)
    get_target_property(flags ${name}_module ${property})
    list(REMOVE_ITEM flags -fno-pie -no-pie)
    set_target_properties(${name}_module PROPERTIES ${property} "${flags}")
  endforeach()
  if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    target_link_options(${name}_module PRIVATE -Wl,--no-undefined)
  endif()
  add_dependencies(${user} ${name}_module)
  install(TARGETS ${name}_module LIBRARY DESTINATION ${EPIC_MODULE_FOLDER})
endfunction()
