FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/trialsite \
    && /opt/trialsite/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# Reports print what patients and translators write, in any script.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --home-dir /tmp trialsite \
    && install --directory --owner trialsite --group trialsite --mode 700 /data
COPY --from=build /opt/trialsite /opt/trialsite
ENV PATH=/opt/trialsite/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    TRIALSITE_HOME=/data
USER trialsite
WORKDIR /tmp
EXPOSE 8000
CMD ["gunicorn", "--config", "python:trialsite.gunicorn_config", "--bind", "0.0.0.0:8000"]
