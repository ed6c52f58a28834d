find_program(LLVM_CONFIG llvm-config-19 REQUIRED)
execute_process(COMMAND ${LLVM_CONFIG} --includedir OUTPUT_VARIABLE llvm_headers OUTPUT_STRIP_TRAILING_WHITESPACE)
# The static components start in half the time of the shared library.
execute_process(COMMAND ${LLVM_CONFIG} --link-static --libfiles orcjit native OUTPUT_VARIABLE llvm_libraries
                COMMAND_ERROR_IS_FATAL ANY)
separate_arguments(llvm_libraries UNIX_COMMAND "${llvm_libraries}")

epic_library(compiler/codegen PUBLIC epic_symbolic PRIVATE ${llvm_libraries} z zstd)
target_include_directories(epic_codegen SYSTEM PRIVATE ${llvm_headers})
