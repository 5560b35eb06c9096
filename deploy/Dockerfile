# From the repository's root: docker build -f deploy/Dockerfile -t ryokin .

# Any image with glibc, useradd, and Python 3.11 with its venv module.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
# Extras of pyproject.toml, with commas between: `serve,msk`, or nothing for the worker and its commands alone.
ARG EXTRAS=serve
# Debian packages, for this stage alone. Without them Ryokin is installed as plain Python.
ARG COMPILER="gcc libc6-dev"
RUN if [ -n "$COMPILER" ]; then \
        apt-get update && apt-get install --yes --no-install-recommends $COMPILER || echo "No compiler was installed."; \
    fi
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY contracts_schema contracts_schema
COPY worker worker
COPY deploy/build_hook.py deploy/
RUN python3 -m venv /opt/ryokin \
    && /opt/ryokin/bin/pip install --no-cache-dir --constraint requirements.lock ".${EXTRAS:+[$EXTRAS]}"

FROM ${BASE}
# Its home is the volume, so that what `ryokin token` writes there can be written, and lasts.
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/ryokin ryokin \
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
# Never through a proxy, which Docker sets in every container where its client has one.
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(f\"http://127.0.0.1:{os.environ['RYOKIN_HTTP_PORT']}/healthz\")"]
ENTRYPOINT ["ryokin"]
CMD ["run"]
