# One image for the client, the scheduler and the workers, which must share a version.
# From the project's root: docker build -f deploy/Dockerfile -t healthsweep .
FROM python:3.12-slim

COPY pyproject.toml README.md /source/
COPY healthsweep /source/healthsweep
COPY model_core /source/model_core
COPY pipeline /source/pipeline
COPY workflows /source/workflows
RUN pip install --no-cache-dir "/source[s3,dashboard]" && rm -rf /source
RUN useradd --create-home --uid 1000 healthsweep

USER 1000
WORKDIR /home/healthsweep
ENV HOME=/home/healthsweep OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# A paused worker never wakes if its memory is the model's own.
ENV DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False
# A daemon may not start processes, and a model may need to.
ENV DASK_DISTRIBUTED__WORKER__DAEMON=False
# A call that keeps the GIL silences a sound worker. TCP's keepalive finds a dead node.
ENV DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL=24h
CMD ["healthsweep", "--help"]
