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
CMD ["healthsweep", "--help"]
