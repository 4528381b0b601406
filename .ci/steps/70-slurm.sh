#!/usr/bin/env bash
# A run through a real Slurm has the numbers of a plain run, bit for bit.
set -euo pipefail

if ! PATH=$PATH:/usr/sbin type munged slurmctld slurmd sbatch >/dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        slurmctld slurmd slurm-client munge
fi

root=$PWD work=$(mktemp -d)
SLURM_CONF=$(scripts/slurm.sh start)
export SLURM_CONF
finish() {
    [[ $? == 0 ]] || find "$work" -path '*/slurm/*.log' -exec tail -v -n 20 {} + >&2
    "$root/scripts/slurm.sh" stop
    rm -rf "$work"
}
trap finish EXIT

wait_until() {
    local deadline=$((SECONDS + 600))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "gave up waiting for: $*" >&2 && return 1; }
        sleep 0.05
    done
}
queue_is_empty() { sleep 0.5 && [[ -z $(squeue --noheader) ]]; }
has_a_trial() { [[ $(cat out/study/checkpoints/*-2-of-3.log 2>/dev/null | wc -l) -ge 16 ]]; }

# Expects exit status 2, a message that holds $1, and no job.
refused() {
    local message status=0
    message=$("$NNCANDELINC" submit study.toml --out refused "${@:2}" 2>&1) || status=$?
    [[ $status == 2 && $message == *"$1"* && -z $(squeue --noheader) ]] ||
        { echo "expected a refusal about '$1', but got $status: $message" >&2 && return 1; }
}

same_numbers() {
    "$PYTHON" - "$@" <<'END'
import sys

import polars as pl

for table in ["trials", "factors"]:
    plain, other = (
        pl.read_parquet(f"{out}/study/{table}.parquet").drop("seconds", strict=False)
        for out in sys.argv[1:]
    )
    assert plain.height > 0 and plain.equals(other), f"{table} differ"
END
}

# Every path has spaces, quotes, and what a shell or Slurm would expand.
folder="$work/it's \"50%j\" of \$HOME"
mkdir "$folder" && cd "$folder"
cp "$root/data/amino.npz" .
cat >study.toml <<'END'
title = "Through Slurm"
seed = 7
trials = 96

[tensor]
source = "file"
path = "amino.npz"

[fit]
rank = 3
multiranks = [[3, 3, 3]]
algorithms = ["ntd-ncpd", "ncpd-nmf"]
iterations = 1000
END
"$NNCANDELINC" run study.toml --out plain >/dev/null

echo "Requests that cannot work are refused"
refused "at most 1000 shards" --shards 1001 --trials 2000
refused "partition" --shards 3 --partition absent
refused "--time" --shards 3 --time soon
refused "--test-only" --shards 3 -- --test-only

echo "A requeued task resumes, and the merge waits for it"
array=$("$NNCANDELINC" submit study.toml --out out --shards 3 --cpus 2 \
    --partition local --account lab --time 15 --memory 500M | sed -n '1s/.*job \([0-9]*\).*/\1/p')
wait_until has_a_trial
scontrol requeue "${array}_2"
job=$(scontrol show job "${array}_2")
for setting in CPUs/Task=2 Partition=local Account=lab TimeLimit=00:15:00 MinMemoryNode=500M; do
    grep -qw "$setting" <<<"$job"
done
wait_until queue_is_empty
grep "resuming" out/study/slurm/shard-2.log
same_numbers plain out

echo "The merge names a shard that was lost, and the printed script finishes the run"
array=$("$NNCANDELINC" submit study.toml --out lost --shards 2 --trials 4 -- --hold --quiet |
    sed -n '1s/.*job \([0-9]*\).*/\1/p')
scancel "${array}_2"
scontrol release "${array}_1,$(squeue --noheader --name=study-merge --format=%i)"
wait_until queue_is_empty
grep "shard 2/2 is missing" lost/study/slurm/merge.log
"$NNCANDELINC" submit study.toml --out lost --shards 2 --trials 4 --dry-run >jobs.sh
queue_is_empty
(cd / && sh "$folder/jobs.sh" >/dev/null)
wait_until queue_is_empty
"$NNCANDELINC" run study.toml --out short --trials 4 >/dev/null
same_numbers short lost

echo "The merge does not pass off an earlier run, when every task of a longer one is lost"
array=$("$NNCANDELINC" submit study.toml --out lost --shards 2 --trials 8 -- --hold |
    sed -n '1s/.*job \([0-9]*\).*/\1/p')
scancel "$array"
scontrol release "$(squeue --noheader --name=study-merge --format=%i)"
wait_until queue_is_empty
grep "an earlier run's" lost/study/slurm/merge.log
