# A scheduler, workers and an S3 store on one machine: see docs/clusters.md.
# A Dask port runs any code that it is sent, so the scheduler's is not published at all.
name: healthsweep

x-healthsweep: &healthsweep
  # No `image`: services that build one tag at the same time collide. They share the layers anyway.
  build: {context: .., dockerfile: deploy/Dockerfile}
  environment:
    AWS_ENDPOINT_URL: http://store:7070
    AWS_ACCESS_KEY_ID: ${STORE_USER:?set STORE_USER}
    AWS_SECRET_ACCESS_KEY: ${STORE_PASSWORD:?set STORE_PASSWORD}
    AWS_EC2_METADATA_DISABLED: "true"

services:
  scheduler:
    <<: *healthsweep
    command: [dask, scheduler]
    ports: ["127.0.0.1:8787:8787"]  # the dashboard

  worker:
    <<: *healthsweep
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    depends_on: [scheduler, store]
    restart: unless-stopped
    deploy: {replicas: 2}

  store:
    image: versity/versitygw
    command: [--port, ":7070", posix, /data]
    environment:
      ROOT_ACCESS_KEY: ${STORE_USER:?set STORE_USER}
      ROOT_SECRET_KEY: ${STORE_PASSWORD:?set STORE_PASSWORD}
    ports: ["127.0.0.1:7070:7070"]
    volumes: ["studies:/data/studies"]  # each folder of /data is a bucket

  # STUDY=/path/to/study docker compose run --rm client submit workflow.yaml ...
  client:
    <<: *healthsweep
    profiles: [client]
    entrypoint: [healthsweep]
    working_dir: /study
    volumes: ["${STUDY:-../workflows/transport}:/study:ro"]

volumes:
  studies:
