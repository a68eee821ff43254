# From the top of the checkout: docker build -f ops/deploy/Dockerfile -t forerun .
FROM debian:bookworm-slim AS build
COPY ops/packages.sh /source/ops/
RUN bash -c '. /source/ops/packages.sh && install_build_tools ca-certificates dpkg-dev file'
COPY . /source
RUN /source/ops/package

FROM debian:bookworm-slim
COPY --from=build /source/build/forerun_*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates /tmp/forerun_*.deb \
  && rm -rf /var/lib/apt/lists/* /tmp/forerun_*.deb
USER 65534:65534
ENTRYPOINT ["forerun"]
CMD ["--help"]
