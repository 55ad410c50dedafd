#!/usr/bin/env bash
# A keyed swarm across three network namespaces. One link is cut in mid-run and healed, and the
# plan and trace must be those of one process. Needs root and iproute2; run it as `make namespaces`.
set -euo pipefail

tara=$(realpath "${TARA:-.venv/bin/tara}")
prefix=tara$$
work=$(mktemp -d)
started=()

clean_up() {
    kill "${started[@]}" 2>/dev/null || true
    wait
    for name in centre north south; do ip netns delete "$prefix-$name" 2>/dev/null || true; done
    rm -rf "$work"
}
trap clean_up EXIT

await() { # a description, then a command that must succeed within a minute
    for _ in $(seq 600); do "${@:2}" && return; sleep 0.1; done
    echo "FAILED: $1" >&2
    cat ./*.log >&2
    exit 1
}
has_rounds() { [ -f trace ] && [ "$(wc -l <trace)" -ge "$1" ]; }
has_rejoined() { [ "$(grep -c 'host north: joined' centre.log)" -ge 2 ]; }

cd "$work"
run=(paper-43 --rounds 10000 --json)
"$tara" run "${run[@]}" --trace alone.trace >alone.json
"$tara" keys keys --host north --host south >/dev/null

ip netns add "$prefix-centre"
subnet=0
for name in north south; do
    subnet=$((subnet + 1))
    ip netns add "$prefix-$name"
    ip -n "$prefix-centre" link add "$name" type veth peer name uplink netns "$prefix-$name"
    ip -n "$prefix-centre" address add "10.77.$subnet.1/24" dev "$name"
    ip -n "$prefix-centre" link set "$name" up
    ip -n "$prefix-$name" address add "10.77.$subnet.2/24" dev uplink
    ip -n "$prefix-$name" link set uplink up
    ip netns exec "$prefix-$name" timeout 180 "$tara" agents --name "$name" \
        --connect "tcp://10.77.$subnet.1:5570" --keys "keys/hosts/$name" 2>"$name.log" &
    started+=($!)
done
ip netns exec "$prefix-centre" timeout 180 "$tara" coordinator "${run[@]}" --trace trace \
    --bind tcp://0.0.0.0:5570 --hosts 2 --keys keys --host-timeout 1 >plan.json 2>centre.log &
started+=($!)

await "the run never started" has_rounds 100
ip -n "$prefix-centre" link set north down
await "the cut went unnoticed" grep -q 'host north: lost' centre.log
await "the run did not go on without north" has_rounds $(($(wc -l <trace) + 100))
ip -n "$prefix-centre" link set north up
await "north never came back" has_rejoined
for process in "${started[@]}"; do wait "$process"; done

cat centre.log
cmp plan.json alone.json
cmp trace alone.trace
echo "OK: the plan and the trace are those of one process"
