FROM python:3.11-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
COPY . /src
RUN pip install --no-cache-dir -c /src/constraints.txt /src && useradd --create-home dustline \
    && install -d -m 700 -o dustline /backups
USER dustline
# Compiled now, so that a new worker is ready in seconds.
RUN python -c "import solver; solver.warm_up()"
ENTRYPOINT ["dustline"]
