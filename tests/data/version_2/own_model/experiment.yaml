model: {name: lattice, size: 60, coupling: 0.3}
cycles: {count: 500, burn_in: 100}
truth: {spin_up: 100h}
ensemble: {members: 20, spread: 0.1}
observations:
  networks:
    - {kind: grid, operator: saturating, limit: 2, error_variance: 0.01}
localization: {half_width: 0.05}
inflation:
  prior: {kind: adaptive_gamma}
