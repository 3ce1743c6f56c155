package tests

import "testing"

func TestSlurmIsNotAskedForWhatItReserves(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	conf := startSlurm(t, "NODES=2", "NODE_SETTINGS=MemSpecLimit=15600", "PARTITION_SETTINGS=MaxCPUsPerNode=1")
	p.env = append(p.env, "SLURM_CONF="+conf)
	// This lattice would take two processors, and more than the 400 MiB that are left of a node.
	p.sh(`qgauge --lattice 8x8x16x32 --beta 6 --thermalise 0 -o c.1`)
	const ensemble = `qcontract ensemble "$PION" c.1 --dir run --slurm --sbatch=--hold --sbatch=-pmain --threads 1 `
	p.wantFailure(ensemble+`--cpus 2`, "give --cpus 1,")
	p.wantFailure(ensemble+`--memory 401M`, "give --memory 400M,")
	p.want(ensemble+`; squeue -h -r -o '%j %C %m' -S i`, "quarkpipe 1 400M\nquarkpipe-merge 1 400M")
}
