# From the checkout, with an HTTPS proxy in front of 127.0.0.1:8000:
#   export TUSSIS_URL=https://cough.example.org DATABASE_PASSWORD=$(openssl rand -hex 16)
#   docker compose -f docs/deploy/compose.yaml up -d
# Keep that password for later starts. The site's log has the first administrator's link.
name: tussis

x-tussis: &tussis
  build:
    context: ../..
    dockerfile_inline: |
      FROM python:3.13-slim
      COPY pyproject.toml requirements.txt README.md /source/
      COPY studyapp /source/studyapp
      COPY ingest /source/ingest
      COPY annotation /source/annotation
      COPY models_ml /source/models_ml
      COPY templates /source/templates
      COPY static /source/static
      RUN pip install --no-cache-dir -r /source/requirements.txt "/source[postgres,s3]" \
       && useradd tussis && install -d -o tussis -m 700 /data
      USER tussis
      ENTRYPOINT ["tussis"]
  init: true
  restart: unless-stopped
  volumes: [data:/data]
  environment:
    TUSSIS_HOME: /data
    TUSSIS_URL: ${TUSSIS_URL:?}
    DATABASE_URL: postgres://tussis:${DATABASE_PASSWORD:?}@postgres:5432/tussis
    REDIS_URL: redis://redis:6379/0

services:
  site:
    <<: *tussis
    command: serve --bind 0.0.0.0:8000 --no-workers
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_started}
  worker:
    <<: *tussis
    command: worker
    depends_on: [site]
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: tussis
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U tussis
      interval: 5s
  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  data:
  database:
