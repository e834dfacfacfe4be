// A table's posterior as the prior, and new measurements as the likelihood.
functions {
  #include unifac.stanfunctions
}
data {
  int<lower=2> G;                     // main groups
  int<lower=1> P;                     // coefficients that may move
  // The place of each cell's a and b among them; P + 1 if it may not move.
  array[G * G] int<lower=1, upper=P + 1> a_place;
  array[G * G] int<lower=1, upper=P + 1> b_place;
  // A square root of their prior covariance. It is rotated so that the posterior of z is
  // nearly uncorrelated, which is what a mean-field Gaussian can describe.
  matrix[P, P] directions;
  #include measurements.standata
  vector<lower=0>[J] scale;
  vector<lower=0>[J] weight;
}
parameters {
  vector[P] z;
}
model {
  vector[P + 1] shift = append_row(directions * z, 0);
  vector[G * G] a_measured = shift[a_place];
  vector[G * G] b_measured = shift[b_place];
  #include measurements.stanresiduals
  z ~ std_normal();
  // Hyperbolic: normal near zero, with exponential tails. A stray point has a bounded pull, and a
  // whole system far from the prior is still believed, as it would not be under a Cauchy.
  target += -dot_product(weight, sqrt(1 + square(residual ./ scale)));
}
