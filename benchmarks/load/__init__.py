"""A city under load, on PostgreSQL, RabbitMQ and Redis. See docs/benchmarks/load.md."""
