// models/school.epi for Stan 2.21, without R, which the likelihood does not need.
functions {
  real[] sir(real t, real[] y, real[] theta, real[] x_r, int[] x_i) {
    real infection = theta[1] * y[1] * y[2];
    return {-infection, infection - theta[2] * y[2]};
  }
}
data {
  int<lower=1> reports;
  real day[reports];
  int in_bed[reports];
  real tolerance;
}
transformed data {
  real start[2] = {762.0, 1.0};
  real no_reals[0];
  int no_integers[0];
}
parameters {
  real<lower=0> beta;
  real<lower=0> gamma;
  real<lower=0> spread;
}
model {
  real y[reports, 2] = integrate_ode_rk45(sir, start, 0.0, day, {beta / 763, gamma}, no_reals, no_integers,
                                       tolerance, tolerance, 100000);
  beta ~ normal(2, 1);
  gamma ~ normal(0.4, 0.5);
  spread ~ exponential(5);
  in_bed ~ neg_binomial_2(y[, 2], 1 / spread);
}
