# docker build -t orbitour . && docker run --rm -p 5006:5006 orbitour        (see docs/deployment.md)

FROM python:3.11-slim AS base
# numba loads a kernel only on the kind of processor that it was compiled for, so that is fixed here and
# not detected. "generic" runs on any; "x86-64-v3" lets the kernels use AVX2.
ARG CPU=generic
ENV NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES="" PATH=/opt/orbitour/bin:$PATH

FROM base AS build
COPY . /source
RUN python -m venv /opt/orbitour && pip install --no-cache-dir -c /source/constraints.txt /source
RUN NUMBA_CACHE_DIR=/opt/orbitour/kernels python -m orbitour.precompile

FROM base
COPY --from=build /opt/orbitour /opt/orbitour
USER 10001:10001
WORKDIR /tmp
ENV HOME=/tmp NUMBA_CACHE_DIR=/tmp/kernels ORBITOUR_ADDRESS=0.0.0.0 ORBITOUR_PORT=5006
EXPOSE 5006
HEALTHCHECK --start-period=30s --timeout=10s CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['ORBITOUR_PORT'])); c.request('GET', '/liveness'); exit(c.getresponse().status != 200)"]
# The server ends on Ctrl-C. As a container's first process it would not notice the usual SIGTERM.
STOPSIGNAL SIGINT
# numba passes over a cache that it cannot write to, so it gets a copy and the install stays read-only.
ENTRYPOINT ["sh", "-c", "cp -RT --no-preserve=mode /opt/orbitour/kernels \"$NUMBA_CACHE_DIR\" && exec orbitour \"$@\"", "orbitour"]
CMD ["serve"]
