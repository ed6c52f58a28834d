epic_tests(epic_analysis)
