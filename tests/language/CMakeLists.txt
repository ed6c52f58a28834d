epic_tests(test_driver)
target_compile_definitions(language_tests PRIVATE EPIC_BINARY="$<TARGET_FILE:epic>")
