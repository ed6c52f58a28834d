epic_library(compiler/diagnostics PUBLIC fmt::fmt)
add_subdirectory(tables)
