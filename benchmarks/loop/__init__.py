"""How well plans stay true on the road. The figures are in docs/benchmarks/loop.md."""
