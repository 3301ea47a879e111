"""What steers the compiled core: budgets, threads and the schedules of annealing runs."""
