# What `cmake --install` puts in place, and the Debian package of it.
include(GNUInstallDirs)

install(TARGETS epic)
install(TARGETS epic-mpi COMPONENT mpi OPTIONAL)
# The checkout's layout is kept, so that the links between pages still work.
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/examples TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/grammar/editor DESTINATION ${CMAKE_INSTALL_DATADIR}/epic)

# Installs what `epic <arguments>` prints, so that it always describes the binary beside it.
function(epic_install_output folder name)
  set(file ${PROJECT_BINARY_DIR}/installed/${name})
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/installed)
  list(JOIN ARGN " " arguments)
  install(CODE "execute_process(COMMAND [[$<TARGET_FILE:epic>]] ${arguments} -o [[${file}]] COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${file} DESTINATION ${folder})
endfunction()
epic_install_output(${CMAKE_INSTALL_MANDIR}/man1 epic.1 manual)
epic_install_output(${CMAKE_INSTALL_DATADIR}/bash-completion/completions epic completion bash)
epic_install_output(${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions _epic completion zsh)
epic_install_output(${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d epic.fish completion fish)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The epic project")
set(CPACK_PACKAGE_DESCRIPTION
    "epic compiles a model written as flows between compartments to native code,
runs it, and derives its reproduction number, final size and equilibria.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Two packages, so that only those who want epic-mpi get Open MPI.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_NAME epic)
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_RECOMMENDS graphviz)
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_SUGGESTS epic-mpi)
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "epic (= ${PROJECT_VERSION}), openmpi-bin")
include(CPack)
