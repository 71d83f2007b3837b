FROM python:3.11-slim-bookworm AS build
# npm only fetches GraphiQL's files, and stays behind in this stage.
RUN apt-get update && apt-get install --yes --no-install-recommends npm
WORKDIR /source
COPY . .
RUN python -m venv /opt/cohortgate \
    && /opt/cohortgate/bin/pip install --no-cache-dir -c constraints.txt '.[traces]' \
    && COHORTGATE_EXPLORER_ASSETS=/opt/cohortgate/explorer /opt/cohortgate/bin/cohortgate explorer fetch

FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-core fonts-ipafont-gothic \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin cohortgate \
    && install -d -o cohortgate -g cohortgate -m 700 /var/lib/cohortgate
COPY --from=build /opt/cohortgate /opt/cohortgate
ENV PATH=/opt/cohortgate/bin:$PATH \
    COHORTGATE_DATA=/var/lib/cohortgate \
    COHORTGATE_EXPLORER_ASSETS=/opt/cohortgate/explorer
USER 10001
VOLUME /var/lib/cohortgate
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/readyz')"]
ENTRYPOINT ["cohortgate"]
CMD ["serve", "--host", "0.0.0.0"]
