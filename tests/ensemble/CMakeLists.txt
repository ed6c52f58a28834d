epic_tests(test_driver epic_ensemble)
