package ensemble

import (
	"strings"
	"testing"
)

// mixedSite is shortened from what scontrol prints. The nodes "old" have the words of Slurm before 22.05.
var mixedSite = site{
	configuration: "MaxArraySize            = 1001\nMaxMemPerNode           = 600000\n",
	partitions: `PartitionName=cpu Default=YES MaxCPUsPerNode=UNLIMITED MaxMemPerNode=UNLIMITED
PartitionName=fat Default=NO MaxMemPerNode=UNLIMITED
PartitionName=whole Default=NO MaxMemPerCPU=UNLIMITED
PartitionName=capped Default=NO MaxCPUsPerNode=20 MaxMemPerNode=900
PartitionName=shared Default=NO MaxCPUsPerSocket=5 MaxMemPerCPU=2000
PartitionName=uncounted Default=NO
PartitionName=oldcount Default=NO
PartitionName=oldlist Default=NO
`,
	nodes: `NodeName=a CoresPerSocket=32 CPUEfctv=124 CPUTot=128 RealMemory=250000 Sockets=2 CoreSpecCount=2 Partitions=cpu
NodeName=b CPUEfctv=64 CPUTot=64 RealMemory=500000 MemSpecLimit=4000 Partitions=cpu Reason=was RealMemory=9000000
NodeName=c CPUEfctv=32 CPUTot=32 RealMemory=3000000 Sockets=2 Partitions=fat,whole,capped,shared
NodeName=d CPUEfctv=8 CPUTot=8 RealMemory=1 Partitions=uncounted
NodeName=old1 CoresPerSocket=4 CPUTot=16 RealMemory=1000 Sockets=2 CoreSpecCount=1 Partitions=oldcount
NodeName=old2 CoresPerSocket=4 CPUTot=16 RealMemory=1000 Sockets=2 CPUSpecList=0-3,8,9 Partitions=oldlist
`,
}

func TestLargestNodeLacksWhatIsReserved(t *testing.T) {
	for _, c := range []struct {
		partitions, coreSpec string
		nodes, cpus          int
		mebibytes            int64
	}{
		{"", "", 1, 64, 496000}, {"", "", 2, 64, 250000}, {"", "", 3, 0, 0}, {"gpu", "", 1, 0, 0},
		{"cpu,fat", "", 1, 32, 600000}, {"cpu,fat", "", 2, 64, 250000}, {"whole", "", 1, 32, 3000000},
		{"capped", "", 1, 20, 900}, {"shared", "", 1, 10, 20000}, {"uncounted", "", 1, 8, 600000},
		{"oldcount", "", 1, 14, 1000}, {"oldlist", "", 1, 10, 1000}, {"oldcount", "0", 1, 16, 1000}, {"oldcount", "3", 1, 10, 1000},
	} {
		offer := Offer{partitions: mixedSite.offer(c.partitions, c.coreSpec)}
		if got := offer.Largest(c.nodes); got != (Node{c.cpus, c.mebibytes << 20}) {
			t.Errorf("%+v: got %d processors and %d MiB", c, got.CPUs, got.Memory>>20)
		}
	}
	unlimited := site{partitions: mixedSite.partitions, nodes: mixedSite.nodes}
	if got := (Offer{partitions: unlimited.offer("uncounted", "")}).Largest(1); got != (Node{CPUs: 8}) {
		t.Errorf("a node whose memory is not counted has %+v", got)
	}
}

func TestRequestsBeyondTheOfferGetTheMostThatThereIs(t *testing.T) {
	offer := Offer{partitions: mixedSite.offer("", "")}
	for _, c := range []struct {
		nodes  int
		wanted Node
		advice string
	}{
		{1, Node{124, 250000 << 20}, ""}, {1, Node{64, 496000 << 20}, ""},
		{1, Node{125, 0}, "give --cpus 124,"}, {1, Node{65, 250001 << 20}, "give --cpus 64,"}, {2, Node{65, 0}, "give --cpus 64,"},
		{1, Node{1, 496000<<20 + 1}, "give --memory 496000M,"}, {2, Node{1, 250001 << 20}, "give --memory 250000M,"},
	} {
		err := offer.Check(c.nodes, c.wanted)
		if (err == nil) != (c.advice == "") || err != nil && !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func FuzzSite(f *testing.F) {
	f.Add(mixedSite.configuration, mixedSite.partitions, mixedSite.nodes, "cpu,shared", "")
	f.Add("MaxMemPerCPU = 67108863", "Default=YES", "CPUTot=67108863 RealMemory=99999999999999999999", "", "-1")
	f.Fuzz(func(t *testing.T, configuration, partitions, nodes, chosen, coreSpec string) {
		offer := Offer{partitions: site{configuration, partitions, nodes}.offer(chosen, coreSpec)}
		for count := 1; count < 3; count++ {
			node := offer.Largest(count)
			if err := offer.Check(count, node); err != nil || node.CPUs < 0 || node.Memory < 0 {
				t.Errorf("the offer of %+v gives %v", node, err)
			}
		}
	})
}
