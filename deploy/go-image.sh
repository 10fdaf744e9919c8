#!/bin/sh
# Makes a builder image for the Dockerfile out of this Linux host's Go toolchain and
# the modules that rlncd needs, for a machine on which no image can be pulled.
#
#   deploy/go-image.sh rlncd-go && GO_IMAGE=rlncd-go docker compose up --build
set -eu
name=${1:?usage: deploy/go-image.sh NAME}
cd "$(dirname "$0")/.."
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT

# The modules are laid out as a proxy's files, and go.sum still checks them.
export CGO_ENABLED=0
downloads=$(go env GOMODCACHE)/cache/download
modules=$(go list -deps -f '{{with .Module}}{{if not .Main}}{{.GoMod}}{{end}}{{end}}' ./cmd/rlncd)
mkdir "$root/proxy" "$root/go"
echo "$modules" | sort -u | sed -n "s|^$downloads/\(.*\)\.mod$|\1.mod\n\1.zip\n\1.info|p" |
	tar -C "$downloads" --ignore-failed-read -cf - -T - | tar -C "$root/proxy" -xf -
tar -C "$(go env GOROOT)" -chf - --exclude=src/cmd --exclude=testdata --exclude='*_test.go' \
	VERSION go.env bin/go lib pkg src | tar -C "$root/go" -xf -

# With the caches in a volume, the build's layer holds only the binary.
tar -C "$root" -cf - go proxy | docker import \
	--change 'ENV PATH=/go/bin GOROOT=/go GOTOOLCHAIN=local GOPROXY=file:///proxy GOSUMDB=off' \
	--change 'ENV HOME=/cache GOPATH=/cache/go GOCACHE=/cache/build TMPDIR=/cache GOGC=400' \
	--change 'VOLUME /cache' --change "LABEL rlncd.builder=$name" - "$name"
