add_test(NAME spelling COMMAND ${PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/check_spellings.py $<TARGET_FILE:epic>)
