FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath -o /out/hitcurve ./cmd/hitcurve \
 && mkdir /out/state

FROM scratch
COPY --from=build /out/hitcurve /hitcurve
COPY --from=build --chown=65532:65532 /out/state /var/lib/hitcurve
USER 65532:65532
EXPOSE 10087
ENTRYPOINT ["/hitcurve"]
CMD ["--help"]
