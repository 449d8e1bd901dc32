# Lorenz-96 with every variable observed. Sakov and Oke (2008) give an analysis RMSE of about 0.18.
model: {name: lorenz96}
cycles: {count: 3000, burn_in: 300}
truth: {spin_up: 500h}
ensemble: {members: 40}
observations:
  networks:
    - {kind: grid, error_variance: 1}
filter: {method: denkf, gain_share: 0.5}
inflation:
  prior: {value: 1.02}
