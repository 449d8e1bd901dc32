#yaml
model: &m {name: lorenz96, size: 4}
truth: {model: {<<: *m}}
seeds: [1, "2"]
