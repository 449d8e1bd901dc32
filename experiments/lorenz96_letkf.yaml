# The standard Lorenz-96 test with the LETKF and 7 members.
# Expected analysis RMSE: 0.22.
model: {name: lorenz96}
cycles: {count: 5000, burn_in: 500}
truth: {spin_up: 1000h}
ensemble: {members: 7}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter: {method: letkf}
localization: {half_width: 0.182}
inflation:
  prior: {kind: fixed, value: 1.08}
