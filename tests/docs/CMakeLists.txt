add_test(NAME docs COMMAND ${PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/check_docs.py $<TARGET_FILE:epic>)
