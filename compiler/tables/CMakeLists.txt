epic_library(compiler/tables PUBLIC epic_diagnostics)
