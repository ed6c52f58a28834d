# Compiles a Stan model for this processor. Usage: Rscript stan_compile.R MODEL.stan COMPILED.rds
arguments <- commandArgs(trailingOnly = TRUE)
makevars <- tempfile()
writeLines("CXX14FLAGS = -O3 -march=native -w", makevars)
Sys.setenv(R_MAKEVARS_USER = makevars)
# Debian's BH package holds no headers: it stands for the system's Boost.
saveRDS(rstan::stan_model(arguments[1], boost_lib = "/usr/include"), arguments[2])
