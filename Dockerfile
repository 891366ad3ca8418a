FROM python:3.13-slim AS build
RUN python -m venv /opt/wearwise
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY backend backend
COPY frontend frontend
COPY migrations migrations
RUN /opt/wearwise/bin/pip install --no-cache-dir --constraint constraints.txt ".[celery]"

FROM python:3.13-slim
RUN useradd --uid 10001 --create-home wearwise && install --directory --owner wearwise --mode 700 /data
COPY --from=build /opt/wearwise /opt/wearwise
ENV PATH=/opt/wearwise/bin:$PATH WEARWISE_DATA_DIR=/data WEARWISE_LOG_FORMAT=json
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
CMD ["wearwise", "serve", "--host", "0.0.0.0", "--port", "8000"]
