#!/bin/bash
# Runs one survey whole, killed and resumed, under mpirun, under srun, and as a Slurm job array with one task cancelled
# and resubmitted, and compares the data.
#
# usage: cluster-test.sh BESSELWAVE     (as root, on Debian or Ubuntu)
#
# It starts its own munge and one-node Slurm from a scratch folder, in a network namespace that has only loopback,
# and stops them when it ends. It neither reads nor changes the machine's own Slurm.
set -euo pipefail
program=$(realpath "${1:?give the path of the besselwave program}")

if [ -z "${CLUSTER_TEST_ISOLATED:-}" ]; then
    [ "$(id -u)" = 0 ] || { echo "run this as root: Slurm's daemons need it" >&2; exit 2; }
    if ! hash slurmctld slurmd sbatch munged mpirun h5diff ip 2> /dev/null; then
        packages=(slurmctld slurmd slurm-client munge openmpi-bin hdf5-tools iproute2)
        echo "installing ${packages[*]}"
        apt-get update -q
        DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "${packages[@]}"
    fi
    CLUSTER_TEST_ISOLATED=1 exec unshare --net bash "$0" "$program"
fi
ip link set lo up
# Slurm resolves addresses with AI_ADDRCONFIG, which does not count 127.0.0.1 as a network.
ip address add 127.0.0.2/8 dev lo

work=$(mktemp -d)
chmod 755 "$work"
export SLURM_CONF=$work/slurm.conf
daemons=()

finish() {
    local status=$?
    [ "$status" = 0 ] || tail -n 15 "$work"/*.log "$survey"/*/slurm/*.log >&2 || true
    if [ ${#daemons[@]} -gt 0 ]; then
        timeout 10 scancel --partition=test || true
        wait_for 20 queue_is_empty || true
        kill "${daemons[@]}" || true
        wait
    fi
    rm -rf "$work"
    exit "$status"
}

# wait_for SECONDS COMMAND...
wait_for() {
    local deadline=$((SECONDS + $1))
    shift
    until "$@"; do
        [ "$SECONDS" -lt "$deadline" ] || { echo "timed out: $*" >&2; return 1; }
        sleep 0.05
    done
}

queue_is_empty() { [ -z "$(squeue --noheader)" ]; }
node_is_idle() { [ "$(sinfo --noheader --format=%t 2> /dev/null)" = idle ]; }
has_a_result() { compgen -G "$1/fields/*.h5" > /dev/null; }

start_slurm() {
    mkdir -p "$work"/{state,spool}
    mungekey --create --keyfile "$work/munge.key"
    munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
        --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" &> "$work/munge.log" &
    daemons+=($!)
    wait_for 20 test -S "$work/munge.socket"
    cat > "$SLURM_CONF" << END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
DefMemPerCPU=1000
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=test Nodes=node Default=YES
END
    slurmctld -D &> "$work/slurmctld.log" &
    daemons+=($!)
    slurmd -D -N node &> "$work/slurmd.log" &
    daemons+=($!)
    wait_for 60 node_is_idle
}

# Writes NAME.toml, whose output folder is NAME.
pipeline() {
    cat > "$1.toml" << END
output = "$1"
[model]
file = "salt.sgy"
[nodes]
top = "free"
[survey]
sources = "sources.csv"
receivers = "receivers.csv"
[gather]
peak-frequency = 3.5
duration = 1.5
dt = 0.008
period = 7.6
END
}

# Every process here has one thread, so the results must agree to the last bit.
compare() {
    h5diff --compare whole/data.h5 "$1/data.h5" /receivers/pressure > "$work/h5diff.log"
    [ ! -s "$work/h5diff.log" ]
    cmp whole/gathers.sgy "$1/gathers.sgy"
    echo "$1: the same data and gathers as an unbroken run"
}

# The space, the quote and the dollar test the quoting of paths in the job scripts.
survey="$work/it's a \$survey"
trap finish EXIT
"$program" init "$survey" &> /dev/null
cd "$survey"
for name in whole resumed mpirun srun array; do pipeline $name; done
"$program" run whole.toml --threads 1 2> "$work/whole.log"

"$program" run resumed.toml --threads 1 2> "$work/resumed.log" &
wait_for 120 has_a_result resumed
kill -KILL $!
wait $! 2> /dev/null || true
[ ! -e resumed/data.h5 ]
"$program" run resumed.toml --threads 1 2>> "$work/resumed.log"
grep -q "kept from before" "$work/resumed.log"
compare resumed

mpirun --allow-run-as-root --oversubscribe --mca oob_tcp_if_include lo -n 2 \
    "$program" run mpirun.toml --threads 1 --json &> "$work/mpirun.log"
grep -q '"shard": "2/2"' "$work/mpirun.log"
compare mpirun

start_slurm
srun --ntasks=2 "$program" run srun.toml --threads 1 --json &> "$work/srun.log"
grep -q '"shard": "2/2"' "$work/srun.log"
compare srun

array=$("$program" slurm array.toml --tasks 2 --submit 2> "$work/submit.log" | awk '$1 == "array" { print $2 }')
wait_for 120 grep -qs "weights computed" "array/slurm/solve-${array}_2.log"
scancel "${array}_2"
wait_for 300 queue_is_empty
[ ! -e array/data.h5 ]
grep -h "missing" array/slurm/merge-*.log
sh array/slurm/submit.sh 2 >> "$work/submit.log"
wait_for 300 queue_is_empty
compare array
