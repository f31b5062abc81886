# Any Debian-like base with Python 3.11 or later, and its venv module.
ARG BASE=python:3.13-slim
FROM $BASE

COPY . /source
ENV PATH=/opt/selfsim/bin:$PATH
RUN python3 -m venv /opt/selfsim \
    && pip install --no-cache-dir /source \
    && rm -rf /source \
    && useradd --create-home --uid 1000 selfsim \
    && install --directory --owner selfsim /data

USER selfsim
ENV SELFSIM_DATA=/data
# Compile the usual kernels now, so that a new worker starts warm.
RUN python -c "from selfsim_worker.queue.warming import warm; warm()"
VOLUME /data
CMD ["selfsim", "--help"]
