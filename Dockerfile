# This file is untested: the project's checks do not run Docker.
#
#   docker build -t jpathpg .
#   docker run -p 5433:5433 -e JPATHPG_PASSWORD -v "$PWD/logs:/files:ro" -v jpathpg:/data jpathpg
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -ldflags "-s -w" -o /jpathpg ./cmd/jpathpg

FROM debian:bookworm-slim
RUN useradd --system jpathpg && install -d -o jpathpg /data /files
COPY --from=build /jpathpg /usr/local/bin/jpathpg
USER jpathpg
ENV JPATHPG_DATA_DIR=/data JPATHPG_LISTEN=:5433
VOLUME /data
EXPOSE 5433
ENTRYPOINT ["jpathpg"]
CMD ["serve", "/files"]
