epic_tests(test_driver)
