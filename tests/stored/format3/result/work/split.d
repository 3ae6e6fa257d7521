# Written by fpgasplit; format 1.
result/report.json: \
  design.v \
  library.toml \
  constraints.toml
design.v:
library.toml:
constraints.toml:
