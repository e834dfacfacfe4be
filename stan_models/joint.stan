// Factorized interactions, learned from the published table and from measurements together.
functions {
  #include unifac.stanfunctions
  #include joint.stanfunctions
}
data {
  #include pseudo.standata
  real<lower=0> pseudo_weight;        // of each value

  int<lower=1> D;
  matrix[G, D] descriptors;           // scaled; they set the prior means of the features
  real<lower=0> feature_scale;
  vector<lower=0>[5] units;           // K; see interactions
  real<lower=0> bend;                 // K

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
  matrix[G, K] theta_own;
  matrix[G, K] beta_own;
  vector[G] u_own;
  matrix[D, K] theta_slope;
  matrix[D, K] beta_slope;
  vector[D] u_slope;
  matrix[G, G] e;
}
model {
  matrix[G, G] table = interactions(
      feature_scale * theta_own + descriptors * theta_slope,
      feature_scale * beta_own + descriptors * beta_slope,
      u_own + descriptors * u_slope, e, units, bend);
  vector[G * G] a = to_vector(table);
  vector[G * G] a_measured = learned .* a;
  #include measurements.stanresiduals
  vector[N] pseudo_residual
      = two_group_ln_gamma(a[mn], a[nm], T, x, R[m], Q[m], R[n], Q[n]) - ln_gamma;

  to_vector(theta_own) ~ std_normal();
  to_vector(beta_own) ~ std_normal();
  u_own ~ std_normal();
  to_vector(theta_slope) ~ std_normal();
  to_vector(beta_slope) ~ std_normal();
  u_slope ~ std_normal();
  to_vector(e) ~ std_normal();

  // Data near room temperature cannot tell a sane pair from one that explodes in the cold. So the
  // prior falls off where a group at infinite dilution has a residual ln gamma below -10 at 200 K.
  vector[G * G] below
      = -10 - to_vector(rep_matrix(Q, G) .* (1 + table' / 200 - exp(table / -200)));
  target += -2 * sum(log1p(square((below + abs(below)) / 4)));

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
