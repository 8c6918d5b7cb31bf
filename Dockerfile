# All that `make run`, `make grade` and `make check` need, on x86-64 or arm64.
#   docker build -t adzuki . && docker run --rm -it -v "$PWD:/adzuki" adzuki
FROM debian:13
COPY . /tmp/adzuki
RUN sh /tmp/adzuki/utils/dev/make/bootstrap setup-check && rm -rf /tmp/adzuki
WORKDIR /adzuki
