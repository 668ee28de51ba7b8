Infeasible - objective value -12.5
      0 storage_Lake_00  50  0
