# The SEIR sweep in deSolve with a C right-hand side, as a worker: see sweep_peers.py.
# Usage: Rscript desolve_sweep.R desolve_seir.so. A method is lsoda, adams or ode45.
#
# A peak found from daily rows costs less than one found by a root function.
library(deSolve)
library_name <- dyn.load(commandArgs(trailingOnly = TRUE)[1])[["name"]]

solvers <- list(
  lsoda = lsoda,
  adams = function(...) lsode(..., mf = 10),
  ode45 = function(...) rk(..., method = dormand_prince)
)
dormand_prince <- rkMethod("ode45")
days <- as.numeric(0:365)
offsets <- -6:6

# Returns I on the days around its highest, then the final S.
solve_one <- function(beta, solver, tolerance) {
  rows <- unclass(solver(
    c(999990, 0, 10), days, "seir", beta / 1e6,
    rtol = tolerance, atol = tolerance, hmax = 365, dllname = library_name, initfunc = "set_parameters", ynames = FALSE
  ))
  c(rows[which.max(rows[, 4]) + offsets, 4], rows[length(days), 2])
}

# The top of the polynomial through each column, by Newton's method.
peaks <- function(around) {
  powers <- seq_along(offsets) - 1
  curve <- t(solve(outer(offsets / max(offsets), powers, "^"), around))
  derivative <- function(day, order) {
    rowSums(curve * outer(day, powers, function(x, n) choose(n, order) * factorial(order) * x^pmax(n - order, 0)))
  }
  day <- numeric(ncol(around))
  for (iteration in 1:3) day <- day - derivative(day, 1) / derivative(day, 2)
  derivative(day, 0)
}

sweep_betas <- function(betas, solver, tolerance) {
  kept <- vapply(betas, solve_one, numeric(length(offsets) + 1), solver, tolerance)
  rbind(peaks(kept[seq_along(offsets), ]), kept[nrow(kept), ])
}

requests <- file("stdin", "r")
while (length(request <- readLines(requests, 1))) {
  words <- strsplit(request, " ")[[1]]
  numbers <- as.numeric(words[-1])
  betas <- seq(numbers[2], numbers[3], length.out = numbers[4])
  spent <- system.time(metrics <- sweep_betas(betas, solvers[[words[1]]], numbers[1]), gcFirst = FALSE)
  shown <- metrics[, seq(1, length(betas), by = numbers[5])]
  cat(sprintf("%.17g", c(spent[["elapsed"]], spent[["user.self"]] + spent[["sys.self"]], shown)), "\n")
  flush(stdout())
}
