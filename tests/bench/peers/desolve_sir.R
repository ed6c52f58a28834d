# examples/sir.epi in deSolve. Usage: Rscript desolve_sir.R METHOD TOLERANCE
library(deSolve)
arguments <- commandArgs(trailingOnly = TRUE)
tolerance <- as.numeric(arguments[2])

sir <- function(t, y, parameters) {
  infection <- 0.3 * y[[1]] * y[[2]] / 1000
  recovery <- 0.1 * y[[2]]
  list(c(-infection, infection - recovery, recovery))
}

rows <- ode(c(S = 990, I = 10, R = 0), 0:160, sir, NULL, method = arguments[1], rtol = tolerance, atol = tolerance)
write.csv(rows, stdout(), row.names = FALSE, quote = FALSE)
