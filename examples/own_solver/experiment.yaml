# Lorenz-96 with every variable observed and 7 members, on which the LETKF scores 0.22.
model: {name: lorenz96}
cycles: {count: 2000, burn_in: 300}
truth: {spin_up: 500h}
ensemble: {members: 7}
observations:
  networks:
    - {kind: grid, error_variance: 1}
filter: {method: local_square_root}
localization: {half_width: 0.182}
inflation:
  prior: {value: 1.08}
