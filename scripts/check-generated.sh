#!/bin/sh
# Fails if the committed kernels are not what their generator writes. It changes nothing in the checkout.
set -eu
cd "$(dirname "$0")/../lib/internal/simd"
fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT
cp -R gen "$fresh"
(cd "$fresh/gen" && go run .)
for file in "$fresh"/*.*; do
	cmp "$file" "${file##*/}" || { echo "${file##*/} is stale: run make generate" >&2 && exit 1; }
done
echo "The generated kernels are current."
