FROM python:3.12-slim AS build
RUN python -m venv /opt/rainportal
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY analysis analysis
COPY rainportal rainportal
RUN /opt/rainportal/bin/pip install --no-cache-dir --constraint constraints.txt '.[dss,netcdf,parquet]'

FROM python:3.12-slim
# The wheel of rasterio needs libexpat, which the slim image lacks.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/rainportal /opt/rainportal
RUN useradd --create-home --uid 1000 rainportal
USER rainportal
WORKDIR /home/rainportal
ENV PATH=/opt/rainportal/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1
EXPOSE 8000
CMD ["gunicorn", "rainportal.wsgi", "--bind=0.0.0.0:8000", "--preload", "--workers=2", "--threads=4", "--timeout=120", "--no-control-socket", "--worker-class=rainportal.web.waits.clients.Worker"]
