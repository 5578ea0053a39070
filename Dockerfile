FROM python:3.12-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
WORKDIR /src
COPY . .
RUN python -m venv /opt/gateway && /opt/gateway/bin/pip install --no-cache-dir ".[fleet]"

FROM python:3.12-slim
RUN useradd --system --uid 10001 --home-dir /data gateway && install -d -o gateway -g gateway /data
COPY --from=build /opt/gateway /opt/gateway
COPY config/docker-entrypoint.sh /usr/local/bin/docker-entrypoint.sh
ENV PATH=/opt/gateway/bin:$PATH
USER gateway
WORKDIR /data
VOLUME /data
# FIX, OUCH and admin.
EXPOSE 9878 9879 9880
# Set this if the admin port moves or takes TLS. The check asks only whether the gateway is alive.
ENV GATEWAY_HEALTH_URL=http://127.0.0.1:9880/healthz
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python", "-c", "import os, ssl, urllib.request as r; r.build_opener(r.ProxyHandler({}), r.HTTPSHandler(context=ssl._create_unverified_context())).open(os.environ['GATEWAY_HEALTH_URL'], timeout=4)"]
ENTRYPOINT ["docker-entrypoint.sh"]
