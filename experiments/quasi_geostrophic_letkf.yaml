# The LETKF on the double gyre of Sakov and Oke (2008), under 300 observations that move like a
# satellite's tracks. An hour stands for a unit of the model's time. The members are spread over
# 20,000 units of a free run. The half-width is 18.2 points, and the anomalies are inflated by 1.04.
# The weights are found about every second point, as they are for the published score.
# Published analysis RMSE: 0.64 (Raanes et al. 2024).
model: {name: quasi_geostrophic}
cycles: {count: 300, interval: 5h, burn_in: 50}
truth: {spin_up: 3500h}
ensemble: {members: 25, draw: long_run, separation: 800h}
observations:
  networks:
    - {kind: tracks, count: 300, error_variance: 4}
filter: {method: letkf, spacing: 0.11}
localization: {half_width: 0.1421875}
inflation:
  posterior: {value: 1.0816}
