# RADAU5 on a compiled model. Usage: Rscript radau.R LIBRARY PROBLEM TOLERANCE
arguments <- commandArgs(trailingOnly = TRUE)
model <- dyn.load(arguments[1])
problem <- .C("choose_problem", arguments[2], shape = double(5), start = double(2000), diagonal = double(2000))
size <- problem$shape[1]
width <- problem$shape[2]
diagonal <- problem$diagonal[1:size]
tolerance <- as.numeric(arguments[3])
banded <- 2 * width < size
run <- function() deSolve::radau(
  problem$start[1:size], seq(0, problem$shape[3], length.out = problem$shape[4] + 1), "rates", NULL,
  nind = c(sum(diagonal), size - sum(diagonal), 0), rtol = tolerance, atol = tolerance,
  jacfunc = "jacobian", jactype = if (banded) "bandusr" else "fullusr",
  bandup = if (banded) width, banddown = if (banded) width,
  mass = if (any(diagonal == 0)) matrix(diagonal, 1), massup = if (any(diagonal == 0)) 0,
  massdown = if (any(diagonal == 0)) 0, dllname = model[["name"]], initfunc = NULL, maxsteps = 1e6)
invisible(loadNamespace("deSolve"))
seconds <- c()
while (sum(seconds) < 0.3) {
  start <- Sys.time()
  history <- run()
  seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
}
values <- apply(history[-1, -1, drop = FALSE], 1, function(y) .C("observe", y, double(problem$shape[5]))[[2]])
cat(sprintf("%.17g", c(min(seconds), values)), sep = "\n")
