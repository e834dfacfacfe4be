// Factorized interactions, learned from the published table and from measurements together.
// A pair's energy a + b T is learned as its value and its slope at a middle temperature.
functions {
  #include unifac.stanfunctions
  #include joint.stanfunctions
}
data {
  #include pseudo.standata
  real<lower=0> pseudo_weight;        // of each value

  int<lower=1, upper=2> C;            // coefficients that are learned: a, or a and b
  int<lower=1> D;
  matrix[G, D] descriptors;           // scaled; they set the prior means of the features
  real<lower=0> feature_scale;
  vector<lower=0>[5] units;           // K; see factorized
  real<lower=0> bend;                 // K
  real<lower=0> T_middle;             // K
  vector<lower=0>[5] slope_units;
  real entropy_share;                 // of a typical energy, that is proportional to T

  vector<lower=0>[G * G] pull;        // the weight of each published energy and slope
  vector[G * G] published_energy;     // K
  vector[G * G] published_slope;
  vector<lower=0>[2] pull_scales;

  vector[G * G] learned;              // 1 where measurements see the model's value
  #include measurements.standata

  int systems_depth;                  // takes squared residuals to each system's scaled mean
  array[systems_depth] int systems_layers;
  vector[J] systems_values;
  array[J] int systems_columns;
  array[systems_layers[1]] int systems_order;
  vector[systems_layers[1]] system_weight;
  vector<lower=0>[systems_layers[1]] system_growth;
}
parameters {
  matrix[G, C * K] theta_own;         // the energy's columns, then those of its slope
  matrix[G, C * K] beta_own;
  vector[G] u_own;
  matrix[D, C * K] theta_slope;
  matrix[D, C * K] beta_slope;
  vector[D] u_slope;
  matrix[G, C * G] e;
}
model {
  matrix[G, C * K] theta = feature_scale * theta_own + descriptors * theta_slope;
  matrix[G, C * K] beta = feature_scale * beta_own + descriptors * beta_slope;
  vector[G] u = u_own + descriptors * u_slope;
  matrix[G, G] energy = bent(factorized(theta[ : , 1:K], beta[ : , 1:K], u, e[ : , 1:G], units), bend);
  matrix[G, G] slope = rep_matrix(0, G, G);
  if (C == 2) {
    slope = entropy_share / T_middle * energy
            + factorized(theta[ : , (K + 1):(2 * K)], beta[ : , (K + 1):(2 * K)], u,
                         e[ : , (G + 1):(2 * G)], slope_units);
  }
  matrix[G, G] intercept = energy - T_middle * slope;
  vector[G * G] a = to_vector(intercept);
  vector[G * G] b = to_vector(slope);
  vector[G * G] a_measured = learned .* a;
  vector[G * G] b_measured = learned .* b;
  #include measurements.stanresiduals
  vector[N] pseudo_residual = two_group_ln_gamma(
      a[mn] + b[mn] .* T, a[nm] + b[nm] .* T, T, x, R[m], Q[m], R[n], Q[n]) - ln_gamma;

  to_vector(theta_own) ~ std_normal();
  to_vector(beta_own) ~ std_normal();
  u_own ~ std_normal();
  to_vector(theta_slope) ~ std_normal();
  to_vector(beta_slope) ~ std_normal();
  u_slope ~ std_normal();
  to_vector(e) ~ std_normal();

  // Data near room temperature cannot tell a sane pair from one that explodes at 200 or 600 K.
  target += -2 * sum(log1p(square(collapse(intercept / -200 - slope, Q) / 2)));
  target += -2 * sum(log1p(square(collapse(intercept / -600 - slope, Q) / 2)));

  // Many values give a pair the same gammas. Of those, the published ones suit other mixtures best.
  target += -dot_product(pull, log1p(square((to_vector(energy) - published_energy) / pull_scales[1]))
                               + log1p(square((b - published_slope) / pull_scales[2])));

  // Cauchy, weighted.
  target += -pseudo_weight * sum(log1p(square(pseudo_residual / pseudo_scale)));
  // A system's points err together, so it is an outlier or not as a whole. With r its scaled root
  // mean square residual, the loss ln(1 + r^3) / 1.5 has a flat bottom and Cauchy's tails. A
  // `system_growth` above zero makes it grow like r^(3 growth), so that outliers keep some pull.
  vector[systems_layers[1]] mean_square = sparse_times(
      systems_values, systems_columns, systems_layers, systems_order, square(residual));
  vector[systems_layers[1]] cauchy_loss = log1p(mean_square .* sqrt(mean_square + 1e-12));
  target += -dot_product(system_weight, expm1(system_growth .* cauchy_loss) ./ system_growth) / 1.5;
}
