epic_tests(test_driver epic_support)
# These two are also tested by themselves, with system calls that the tests watch or make fail.
target_sources(output_tests PRIVATE ${PROJECT_SOURCE_DIR}/runtime/cli/draft_file.cpp
                                    ${PROJECT_SOURCE_DIR}/runtime/cli/streams.cpp)
target_link_options(output_tests PRIVATE -Wl,--wrap=fsync,--wrap=rename,--wrap=fchown,--wrap=fchmod,--wrap=poll)
target_compile_definitions(output_tests PRIVATE EPIC_PROGRAM="$<TARGET_FILE:epic>")
