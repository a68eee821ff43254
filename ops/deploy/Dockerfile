# From the top of the checkout: docker build -f ops/deploy/Dockerfile -t forerun .
FROM debian:bookworm-slim AS build
COPY ops/packages.sh /source/ops/
RUN bash -c '. /source/ops/packages.sh && install_packages "${BUILD_PACKAGES[@]}"'
COPY . /source
RUN cmake -S /source -B /build && cmake --build /build --parallel "$(nproc)" --target forerun

FROM debian:bookworm-slim
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates tzdata libavro23 libcsv3 libcurl4 libgsl27 \
    libjansson4 libmicrohttpd12 librdkafka1 libssl3 libyaml-0-2 \
  && rm -rf /var/lib/apt/lists/*
COPY --from=build /build/forerun /usr/local/bin/forerun
USER 65534:65534
ENTRYPOINT ["forerun"]
CMD ["--help"]
