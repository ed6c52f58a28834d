find_package(NLopt REQUIRED NO_MODULE)
epic_tests(test_driver epic_inference NLopt::nlopt)
# The tests stand between epic and these functions, to make them fail.
foreach(function nlopt_optimize nlopt_set_maxeval SuiteSparse_malloc klu_l_factor N_VClone_Serial CVodeCreate
                 SUNNonlinSol_FixedPoint SUNDenseMatrix SUNLinSol_Dense SUNLinSol_SPGMR)
  target_link_options(libraries_tests PRIVATE -Wl,--wrap=${function})
endforeach()
