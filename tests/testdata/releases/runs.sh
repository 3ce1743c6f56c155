#!/bin/sh
# Leaves finished and half-finished work in the current folder, with the commands of a release.
set -eu
cat >study.toml <<'END'
csw = 1.715
source_time = "random"
max_separation = 2
kappa = { u = 0.125, d = 0.125, s = 0.115 }
sampling = { stochastic = 2, one_end = 1 }
smearing = { ape_steps = 1, ape_alpha = 0.45, gauss_steps = 1, gauss_kappa = 0.5 }
operators = { a0 = "sum (dbar u)", KK = "sum (sbar g5 u) sum (dbar g5 s)" }
END
seed=0
for stream in A1r000 A1r001; do
	qgauge --lattice 2x2x2x4 --beta 5.7 --seed $((seed += 1)) --thermalise 5 --count 3 --to openqcd -o "ens/${stream}n%d"
done

# One stream, merged. Two streams, of which all tasks are done.
qcontract ensemble study.toml ens/A1r000n* --dir finished
make -s -C finished
qcontract ensemble study.toml ens/* --dir streams
qcontract task streams

# A plan, and the same after its first step.
qcontract plan study.toml --gauge ens/A1r000n2 --dir plan-finished --drop | sh
qcontract plan study.toml --gauge ens/A1r000n2 --dir plan-half | sed 's/^        solve2$/exit/' | sh

# One task is done, one has its first step, and one has not started.
qcontract ensemble study.toml ens/A1r000n* --dir half
qcontract task half A1r000n1
mkdir -p half/configs/A1r000n2
cp -R plan-half half/configs/A1r000n2/work

# A solver that is killed after a batch. The plain kernels make a batch slow enough to be kept.
qgauge --lattice 4x4x4x4 --beta 5.7 --thermalise 5 --precision 32 -o slow.nersc
qsource noise --gauge slow.nersc --time 0 --count 4 --seed 1 --gauss-steps 1 --gauss-kappa 0.5 -o noise.h5
qinvert noise.h5 --kappa 0.135 --csw 1.57 --tol 1e-13 --solver cg --kernels go --batch 1 --keep 1 -o solved.h5 &
until ls solved.h5.resume/*.h5 >/dev/null 2>&1; do sleep 0.01; done
kill -s KILL $!
wait $! || rm -f ./*/configs/*/log # they name the host

# The rest came with version 0.2.0, as distillation did.
qsource --help | grep -q distil || exit 0

# An ensemble and a plan with an anisotropy.
cp "$ROOT/tests/testdata/releases/distilled.toml" .
qcontract ensemble distilled.toml ens/A1r000n[12] --dir distilled
make -s -C distilled
qcontract plan distilled.toml --gauge ens/A1r000n2 --dir plan-distilled --drop | sh
rm -f distilled/configs/*/log

# A periodic propagator in the folder of a plan.
cat >point.toml <<'END'
csw = 1.715
tolerance = 1e-7
max_separation = 1
kappa = { u = 0.11, d = 0.11 }
methods = { "C(pi,pi).2x" = "point" }
sampling = { points = [[0, 0, 0]] }
operators = { pi = "(dbar g5 u)" }
END
mkdir plan-periodic
qsource point --gauge ens/A1r000n2 --at 0,0,0,0 |
	qinvert --kappa 0.11 --csw 1.715 --tol 1e-7 --precision 32 --keep 0,1 --time-boundary none -o plan-periodic/periodic.h5
qcontract plan point.toml --gauge ens/A1r000n2 --dir plan-periodic --drop | sh

# Tables of one meson and of two, with a level each and a little noise.
for meson in one:0.5 two:1.02; do
	awk -v name="${meson%:*}" -v energy="${meson#*:}" 'BEGIN {
		print "config\tsink\tsource\tdiagram\tmethod\tt\tre\tim"
		for (c = 1; c <= 20; c++) for (t = 0; t <= 8; t++)
			printf "%d\t%s\t%s\t2x\tpoint\t%d\t%.6g\t0\n", c, name, name, t, exp(-energy * t) * (1 + (rand() - 0.5) / 100)
	}' >"${meson%:*}.tsv"
done
