# From the repository's root: docker build -f deploy/Dockerfile -t ryokin .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY contracts_schema contracts_schema
COPY worker worker
RUN python -m venv /opt/ryokin && /opt/ryokin/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home ryokin \
    && install --directory --owner ryokin --group ryokin /var/lib/ryokin
COPY --from=build /opt/ryokin /opt/ryokin
# Inside a container, 127.0.0.1 would hide the endpoints from probes and from Prometheus.
ENV PATH=/opt/ryokin/bin:$PATH \
    RYOKIN_STATE_DIR=/var/lib/ryokin \
    RYOKIN_HTTP_HOST=0.0.0.0 \
    RYOKIN_HTTP_PORT=8080
USER 10001:10001
VOLUME /var/lib/ryokin
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["ryokin"]
CMD ["run"]
