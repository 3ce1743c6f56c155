#!/bin/sh
# Usage: scripts/neon-cycles.sh [CPU...]
# Prints llvm-mca's estimate of the cycles of each innermost loop of the main NEON kernels. It assumes that all data
# are in the first-level cache, and that no conditional jump is taken. MCA names llvm-mca, of version 17 or later.
set -eu
cd "$(dirname "$0")/.."
mca=${MCA:-llvm-mca}
[ $# -gt 0 ] || set -- neoverse-v1 neoverse-v2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
GOARCH=arm64 CGO_ENABLED=0 go test -c -o "$work/kernels" ./lib/internal/simd

for kernel in stencilNarrowF32 relaxNarrowF32 shortMatVecNarrowF32 gaussNarrowF64 siteProductNarrowF64 denseProductNarrowF64; do
	llvm-objdump -d --no-show-raw-insn --disassemble-symbols="quarkpipe/lib/internal/simd.$kernel.abi0" "$work/kernels" |
		awk -v prefix="$work/$kernel" '
			$1 !~ /^[0-9a-f]+:$/ { next }
			{ n++; address[n] = "0x" substr($1, 1, length($1) - 1); line[address[n]] = n; op[n] = $2; target[n] = $3; $1 = ""; sub(/<.*/, ""); text[n] = $0 }
			END {
				for (end = 1; end <= n; end++) {
					first = op[end] ~ /^b\./ ? line[target[end]] : 0
					if (first <= inner || first > end) continue
					inner = end
					for (i = first; i < end; i++) {
						if (op[i] == "b") i = line[target[i]] - 1
						else if (op[i] !~ /^b\./) print text[i] > (prefix "." loops + 1 ".s")
					}
					loops++
				}
			}'
	for loop in "$work/$kernel".*.s; do
		for cpu; do
			"$mca" -mtriple=aarch64 -mcpu="$cpu" -iterations=20 "$loop" |
				awk -v name="${loop##*/} $cpu" '/^Instructions:/ { count = $2 / 20 } /^Total Cycles:/ { printf "%s: %d instructions, %.0f cycles\n", name, count, $3 / 20 }'
		done
	done
done
