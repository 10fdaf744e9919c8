# Where no image can be pulled, deploy/go-image.sh makes a builder from the host's Go.
ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
ENV CGO_ENABLED=0
WORKDIR /empty
WORKDIR /src
COPY . .
RUN ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", "/rlncd", "./cmd/rlncd"]

FROM scratch
COPY --from=build /rlncd /usr/bin/rlncd
COPY --from=build --chown=65532:65532 /empty /data
USER 65532:65532
ENV RLNCD_DATA_DIR=/data
WORKDIR /data
EXPOSE 4001/udp
HEALTHCHECK --interval=10s --timeout=10s --start-period=60s CMD ["rlncd", "status"]
ENTRYPOINT ["rlncd"]
CMD ["run"]
