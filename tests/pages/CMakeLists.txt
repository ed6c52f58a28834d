foreach(suite plots report server browser editors)
  add_test(NAME pages_${suite} COMMAND ${PYTHON} -B -m unittest test_${suite}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(pages_${suite} PROPERTIES ENVIRONMENT EPIC=$<TARGET_FILE:epic>)
endforeach()
