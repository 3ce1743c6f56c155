#!/bin/sh
# Usage: scripts/with-slurm.sh COMMAND...
# Runs COMMAND beside a private Slurm on this machine, which it finds through SLURM_CONF, and stops that afterwards.
# The daemons listen on loopback only, and share nothing with a Slurm or munge of the system.
# MAX_ARRAY_SIZE sets the site's limit on job arrays, and NODES the number of nodes (default: 1).
# NODE_SETTINGS and PARTITION_SETTINGS add words of slurm.conf to each node and to the partition.
set -eu
PATH=$PATH:/usr/sbin

fail() {
	echo "with-slurm.sh: $*" >&2
	exit 1
}

# With NoInAddrAny the daemons listen on the address of the host's name.
address=$(getent ahostsv4 "$(uname -n)" | awk 'NR == 1 { print $1 }')
case $address in 127.*) ;; *) fail "the host's name resolves to '$address', which is not a loopback address" ;; esac

# free_port FROM prints the first port that no socket uses.
free_port() {
	port=$1
	while grep -qs "$(printf ':%04X ' "$port")" /proc/net/tcp /proc/net/tcp6; do port=$((port + 1)); done
	echo "$port"
}

# await WHAT COMMAND... retries COMMAND for half a minute.
await() {
	what=$1 tries=300
	shift
	until "$@" >/dev/null 2>&1; do
		tries=$((tries - 1))
		[ $tries -gt 0 ] || { tail -n 20 "$dir"/*.log >&2 && fail "gave up waiting for $what"; }
		sleep 0.1
	done
}
nodes_are_idle() { [ "$(sinfo --noheader --format=%t)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }

stop() {
	trap '' HUP INT TERM
	if [ -n "$started" ]; then
		scancel --user="$user" || true
		(await "the jobs to end" queue_is_empty) || true
	fi
	for pid in $daemons; do
		kill "$pid" 2>/dev/null || true
		wait "$pid" || true
	done
	rm -rf "$dir"
}

# A socket's path must be short, whatever TMPDIR is.
dir=$(mktemp -d /tmp/slurm.XXXXXX)
daemons='' started='' user=$(id -un)
trap stop EXIT
trap 'exit 143' HUP INT TERM

# Inside a real job these would steer the clients.
for variable in $(env | sed -nE 's/^((SLURM|SBATCH|SQUEUE|SINFO|SCANCEL)_[A-Z0-9_]*)=.*/\1/p'); do unset "$variable"; done
export SLURM_CONF="$dir/slurm.conf"

chmod 755 "$dir"
mkdir "$dir/state" "$dir/spool"
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
controller_port=$(free_port $((20000 + $$ % 5000 * 2)))
cat >"$SLURM_CONF" <<END
ClusterName=quarkpipe
SlurmctldHost=localhost($address)
SlurmctldPort=$controller_port
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$user
SlurmdUser=$user
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool/%n
TmpFS=$dir/spool/%n
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MaxArraySize=${MAX_ARRAY_SIZE:-1001}
KillWait=5
ReturnToService=2
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP ${PARTITION_SETTINGS:-}
END
nodes=$(seq -f node%g "${NODES:-1}") node_port=$controller_port
for node in $nodes; do
	node_port=$(free_port $((node_port + 1)))
	mkdir "$dir/spool/$node"
	echo "NodeName=$node NodeHostname=localhost NodeAddr=$address Port=$node_port CPUs=4 RealMemory=16000 ${NODE_SETTINGS:-}" >>"$SLURM_CONF"
done

munged --foreground --socket="$dir/munge.socket" --key-file="$dir/munge.key" --origin="$address" \
	--pid-file="$dir/munged.pid" --seed-file="$dir/munge.seed" >"$dir/munged.log" 2>&1 &
daemons=$!
await munged test -S "$dir/munge.socket"
slurmctld -D -c >"$dir/slurmctld.log" 2>&1 &
daemons="$! $daemons"
await slurmctld grep -q 'Running as primary controller' "$dir/slurmctld.log"
for node in $nodes; do
	slurmd -D -N "$node" >"$dir/slurmd-$node.log" 2>&1 &
	daemons="$! $daemons"
done
await slurmd nodes_are_idle
started=yes

"$@"
