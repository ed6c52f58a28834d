epic_tests(epic_sema)
target_compile_definitions(sema_tests PRIVATE EPIC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# Modules are looked for beside the program.
set_target_properties(sema_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
