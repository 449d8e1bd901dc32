model: {name: lorenz96, size: 8}
cycles: {count: 8, burn_in: 1}
checkpoint: {cycles: 2}
truth: {spin_up: 20h}
observations: {networks: [{kind: grid, error_variance: 1}]}
ensemble: {members: 5}
localization: {half_width: 0.2}
inflation: {prior: {kind: adaptive_gamma}}
bounds: {state: [-5, 9]}
output: {fields: 2h, checksums: true}
filter: {smoother: {lag: 2}}
