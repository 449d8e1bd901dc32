# The members' forcing starts at 6, and is estimated along with the state. The truth's is 8.
# Expected forcing_estimate: within 2% of 8.
model: {name: lorenz96, forcing: 6.0}
truth: {spin_up: 1000h, model: {forcing: 8.0}}
parameters:
  forcing: {spread: 1.0, bounds: [0, 20], least_spread: 0.05}
cycles: {count: 2000, burn_in: 500}
ensemble: {members: 20}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
localization: {half_width: 0.2}
inflation:
  prior: {kind: adaptive_gamma, sd: 0.1, damping: 0.99}
