# A worker's image, without the embedded Temporal server. From the repository's top:
#
#   docker build --file infra/Dockerfile --build-arg VERSION=$(git describe --always) --tag tiebreak .

FROM golang:1.26.8-alpine3.24 AS build
WORKDIR /src
COPY . .
ARG VERSION=""
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=0 go build -tags noembed -trimpath \
    -ldflags "-X github.com/tiebreak/tiebreak/internal/build.stamp=$VERSION" \
    -o /tiebreak ./cmd/tiebreak

FROM alpine:3.24.0
RUN adduser -D -u 10001 tiebreak
COPY --from=build /tiebreak /usr/local/bin/tiebreak
USER 10001
WORKDIR /home/tiebreak
ENTRYPOINT ["tiebreak"]
CMD ["worker"]
