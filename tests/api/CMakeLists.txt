epic_tests(epic_api)
