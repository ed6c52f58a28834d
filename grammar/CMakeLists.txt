find_program(ANTLR4 antlr4 REQUIRED)
find_library(ANTLR4_RUNTIME libantlr4-runtime.a REQUIRED)
find_path(ANTLR4_HEADERS antlr4-runtime.h PATH_SUFFIXES antlr4-runtime REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/EpicLexer.cpp ${CMAKE_CURRENT_BINARY_DIR}/EpicParser.cpp)
add_custom_command(
  OUTPUT ${generated} EpicLexer.h EpicParser.h
  COMMAND ${ANTLR4} -Dlanguage=Cpp -encoding utf-8 -no-listener -package grammar -o ${CMAKE_CURRENT_BINARY_DIR} Epic.g4
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS Epic.g4)

add_library(epic_grammar STATIC ${generated})
target_include_directories(epic_grammar SYSTEM PUBLIC ${ANTLR4_HEADERS} ${CMAKE_CURRENT_BINARY_DIR})
# The generator predates C++20's char8_t.
target_compile_options(epic_grammar PRIVATE -fno-char8_t -w)
target_link_libraries(epic_grammar PUBLIC ${ANTLR4_RUNTIME})
