epic_tests(epic_tables)
