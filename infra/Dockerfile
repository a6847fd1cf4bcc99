# One image for every service. Build it from the repository's root:
#   docker build --file infra/Dockerfile --tag capmarket .
FROM python:3.11-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY src src
COPY services services
COPY console console
COPY examples examples
RUN python -m venv /opt/capmarket \
    && /opt/capmarket/bin/pip install --no-cache-dir --constraint constraints.txt '.[server]'

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home capmarket
COPY --from=build /opt/capmarket /opt/capmarket
ENV PATH=/opt/capmarket/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /tmp
CMD ["capmarket", "--help"]
