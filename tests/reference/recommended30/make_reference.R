# Simulates 30 areas on a 6 x 5 grid over 4 years, and fits the recommended model in JAGS.
library(rjags)
set.seed(22)
D <- 30; T <- 4
place <- expand.grid(across = 1:6, down = 1:5)
A <- 1 * (as.matrix(dist(place)) == 1)
spectrum <- eigen(diag(rowSums(A)) - A, symmetric = TRUE)
root <- spectrum$vectors[, -D] %*% diag(spectrum$values[-D]^-0.5)
root <- root / sqrt(exp(mean(log(rowSums(root^2)))))  # the scaled intrinsic CAR is root %*% z

data <- expand.grid(year = 1:T, area = 1:D)[2:1]
effect <- 0.4 * (0.7 * root %*% rnorm(D - 1) + 0.5 * rt(D, 4))
effect[8] <- effect[8] + 1.5
data$x <- round(rnorm(D)[data$area] + 0.2 * rnorm(D * T), 3)
eta <- 0.4 * data$x + effect[data$area] + c(0, 0.1, -0.4, 0)[data$year] + 0.2 * rnorm(D * T)
data$n <- 40
data$rate <- rbinom(D * T, 40, plogis(eta - 1.2)) / 40
data$psi <- round(runif(D, 0.03, 0.3), 3)[data$area]
data$mean <- round(eta + sqrt(data$psi) * rnorm(D * T), 3)
errors <- t(chol(toeplitz(0.6^(0:3)))) %*% matrix(rnorm(D * T), T)
data$repeated <- round(eta + sqrt(data$psi) * c(errors), 3)
data$people <- round(1000 * exp(rnorm(D)))[data$area]
data[data$area == 13 | (data$area == 2 & data$year == 3), c("rate", "mean", "repeated")] <- NA
write.csv(data, "data.csv", row.names = FALSE, na = "")
pairs <- which(A == 1, arr.ind = TRUE)
write.csv(data.frame(area = pairs[, 1], neighbour = pairs[, 2]), "pairs.csv", row.names = FALSE)

model <- "model {
  for (i in 1:rows) {
    eta[i] <- offset + inprod(X[i, ], beta) + a[i] * (v[area[i]] + has_years * u[area[i], year[i]])
    %s
  }
  for (k in 1:p) { beta[k] ~ dnorm(0, 1 / (2.5 * unit)^2) }
  for (k in 1:(D - 1)) { z[k] ~ dnorm(0, 1) }
  for (d in 1:D) {
    xi[d] ~ dt(0, 2, 4)
    v[d] <- unit * sigma * (sqrt(phi) * inprod(root[d, ], z) + sqrt(1 - phi) * xi[d])
    for (t in 1:4) { e[d, t] ~ dt(0, 2, 4) }
    u[d, 1] <- unit * tau * e[d, 1]
    for (t in 2:4) { u[d, t] <- rho * u[d, t - 1] + unit * tau * sqrt(1 - rho^2) * e[d, t] }
  }
  sigma ~ dgamma(3, 4); tau ~ dgamma(2, 4); r ~ dbeta(1, 4); rho ~ dunif(0, 1); share ~ dunif(0, 1)
  phi <- has_map * share
}"

fit <- function(name, response, has_map, has_years) {
  rows <- if (has_years) data else data[data$year == 1, ]
  y <- rows[[response]]; seen <- !is.na(y)
  X <- model.matrix(if (has_years) ~ x + factor(year) else ~ x, rows)
  a <- rep(1, nrow(rows))
  if (response == "repeated") {  # this case also has head counts
    ends <- quantile(log(rows$people[seen & rows$year == 1]), c(0.1, 0.5, 0.9))
    size <- pmax(log(rows$people), ends[1])
    X <- cbind(X, size)
    a <- exp((ends[2] - pmin(size, ends[3])) / 4)
  }
  X <- sqrt(sum(seen)) * X %*% solve(qr.R(qr(X[seen, ])))
  given <- list(rows = nrow(rows), X = X, p = ncol(X), area = rows$area, year = rows$year, D = D,
                root = root, a = a, has_map = has_map, has_years = has_years)
  if (response == "rate") {
    likelihood <- "theta[i] <- ilogit(eta[i]); y[i] ~ dbin(theta[i], 40)"
    given <- c(given, list(y = round(40 * y), unit = 1, offset = qlogis(mean(y[seen]))))
  } else {
    likelihood <- "theta[i] <- eta[i]; y[i] ~ dnorm(eta[i], 1 / psi[i])"
    if (response == "repeated") likelihood <- "theta[i] <- eta[i]; carried[i] <- r * (year[i] > 1)
      y[i] ~ dnorm(eta[i] + carried[i] * error[i], 1 / (psi[i] * (1 - carried[i]^2)))
      error[i + 1] <- y[i] - eta[i]"
    if (response == "repeated") given$error <- c(0, rep(NA, nrow(rows)))
    unit <- 3 * sqrt(mean((y[seen] - mean(y[seen]))^2) + median(rows$psi[seen]))
    given <- c(given, list(y = y, psi = rows$psi, unit = unit, offset = mean(y[seen])))
  }
  starts <- lapply(1:2, function(k) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = k))
  chains <- jags.model(textConnection(sprintf(model, likelihood)), given, starts, 2, quiet = TRUE)
  update(chains, 2000, progress.bar = "none")
  draws <- as.matrix(coda.samples(chains, "theta", if (has_years) 12000 else 30000, progress.bar = "none"))
  bounds <- t(apply(draws, 2, quantile, c(0.025, 0.975)))
  out <- data.frame(estimate = colMeans(draws), se = apply(draws, 2, sd), lower = bounds[, 1], upper = bounds[, 2])
  write.csv(signif(out, 5), paste0("jags_", name, ".csv"), row.names = FALSE)
}
fit("rate", "rate", 0, 0)
fit("rate_map", "rate", 1, 0)
fit("rate_map_years", "rate", 1, 1)
fit("mean_map_years", "mean", 1, 1)
fit("repeated_years", "repeated", 0, 1)
