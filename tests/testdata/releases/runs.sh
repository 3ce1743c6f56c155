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
