# What `cmake --install` puts in place, and the Debian package of it.
include(GNUInstallDirs)

install(TARGETS epic)
# The checkout's layout is kept, so that the links between pages still work.
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/examples TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The epic project")
set(CPACK_PACKAGE_DESCRIPTION
    "epic compiles a model written as flows between compartments to native code,
runs it, and derives its reproduction number, final size and equilibria.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
