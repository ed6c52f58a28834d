# Samples the boarding-school posterior in four chains, one after another.
# Usage: Rscript stan_sample.R COMPILED.rds DATA.csv METRIC TOLERANCE DRAWS_A_CHAIN SEED DRAWS.csv
# It prints the wall and CPU seconds of warm-up and sampling alone.
suppressMessages(library(rstan))
arguments <- commandArgs(trailingOnly = TRUE)
counts <- read.csv(arguments[2])
data <- list(reports = nrow(counts), day = counts$day, in_bed = counts$in_bed, tolerance = as.numeric(arguments[4]))
model <- readRDS(arguments[1])
warmup <- 500
spent <- system.time(fit <- sampling(
  model, data,
  chains = 4, cores = 1, warmup = warmup, iter = warmup + as.integer(arguments[5]), seed = as.integer(arguments[6]),
  init = function() list(beta = 1, gamma = 0.3, spread = 0.2), control = list(metric = arguments[3]), refresh = 0
))
write.csv(as.data.frame(fit, pars = c("beta", "gamma", "spread")), arguments[7], row.names = FALSE, quote = FALSE)
# Stan's own timer reads the processor's clock; the call's share of waiting is added to it for the wall time.
cpu <- sum(get_elapsed_time(fit))
cat(cpu * max(1, spent[["elapsed"]] / (spent[["user.self"]] + spent[["sys.self"]])), cpu, "\n")
