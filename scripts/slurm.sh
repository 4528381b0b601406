#!/usr/bin/env bash
# A private one-node Slurm on the loopback interface, for testing `nncandelinc submit`.
#
#   export SLURM_CONF=$(scripts/slurm.sh start)
#   scripts/slurm.sh stop
#
# It needs Debian's slurmctld, slurmd, slurm-client and munge. Its key, state and
# logs live in one new folder under /tmp, and no system configuration is touched.
set -euo pipefail
PATH=$PATH:/usr/sbin

# The mark of a configuration that `stop` may take down.
MARK="# Written by nncandelinc's scripts/slurm.sh"

fail() {
    echo "slurm.sh: $1" >&2
    exit "${2:-1}"
}

# Two neighbouring ports that nothing uses, below the range that the kernel hands out.
free_ports() {
    local port
    while port=$((20000 + RANDOM % 10000)); do
        grep -qsE "$(printf ':(%04X|%04X) ' "$port" $((port + 1)))" /proc/net/tcp{,6} || break
    done
    echo "$port"
}

configuration() {
    local port user
    port=$(free_ports) user=$(id -un)
    cat <<END
$MARK
ClusterName=nncandelinc
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$user
SlurmdUser=$user
# A requeued job waits for its credential to expire.
AuthInfo=socket=$dir/munge.socket,cred_expire=10
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
# The node has these resources whatever the machine has.
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=8192
PartitionName=local Nodes=localhost Default=YES
END
}

# Tries a command every 0.2 s, for up to 30 s.
eventually() {
    for _ in {1..150}; do
        "$@" && return
        sleep 0.2
    done
    return 1
}

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }

# Whether a process is this cluster's: a stale process id may be another's by now.
is_ours() { grep -qsF "$dir/" "/proc/$1/cmdline"; }
has_ended() { ! is_ours "$1"; }

# Slurm's daemons listen on the address of the host's name. Where that is not
# 127.0.0.1, they get a name of their own, which takes root.
on_loopback() {
    if [[ $(getent ahostsv4 "$(uname -n)") == "127.0.0.1 "* ]]; then
        "$@"
    else
        unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$@"
    fi
}

start() {
    for tool in munged slurmctld slurmd sinfo; do
        command -v "$tool" >/dev/null ||
            fail "$tool is missing; run: apt-get install slurmctld slurmd slurm-client munge"
    done
    dir=$(mktemp -d /tmp/nncandelinc-slurm.XXXXXX)
    export SLURM_CONF=$dir/slurm.conf
    configuration >"$SLURM_CONF"
    trap 'tail -n 20 "$dir"/*.log >&2 || true; stop' EXIT

    chmod 711 "$dir" # munged insists that everyone can reach its socket
    mkdir "$dir/state" "$dir/spool"
    (umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
    {
        munged --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
            --pid-file="$dir/munged.pid" --log-file="$dir/munged.log" --seed-file="$dir/munge.seed"
        on_loopback slurmctld -f "$SLURM_CONF"
        on_loopback slurmd -f "$SLURM_CONF" -N localhost
    } >&2
    eventually node_is_idle || fail "the node did not come up"
    trap - EXIT
    echo "$SLURM_CONF"
}

stop() {
    grep -qsxF "$MARK" "${SLURM_CONF:-}" || fail "set SLURM_CONF to what 'start' printed" 2
    dir=$(dirname "$SLURM_CONF")
    if scancel --partition=local 2>/dev/null; then
        eventually queue_is_empty || true
    fi
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$dir/$daemon.pid" 2>/dev/null) && is_ours "$pid" || continue
        kill "$pid"
        eventually has_ended "$pid" || kill -KILL "$pid"
    done
    rm -rf "$dir"
}

case "$#:${1:-}" in
1:start | 1:stop) "$1" ;;
*) fail "usage: scripts/slurm.sh start | stop" 2 ;;
esac
