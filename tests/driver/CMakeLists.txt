add_library(test_driver STATIC driver.cpp reference.cpp shell.cpp)
epic_test_code(test_driver)
target_link_libraries(test_driver PUBLIC Catch2::Catch2 fmt::fmt nlohmann_json::nlohmann_json)
target_compile_definitions(test_driver PRIVATE EPIC_BINARY="$<TARGET_FILE:epic>"
                           PUBLIC EPIC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
add_dependencies(test_driver epic)
