#!/bin/sh
# PID 1 of a test node: init.sh FOLDER NAME.
# It runs in namespaces of its own, and all that it changes ends with them.
set -eu
folder=$1 name=$2
[ $$ = 1 ] || { echo 'init.sh must be PID 1 of a new namespace' >&2; exit 1; }

hostname "$name"
for path in /run /var/lib/kubelet /var/lib/cni /var/log/pods /var/log/containers; do
  mkdir -p $path
  mount -t tmpfs tmpfs $path
done

# The kubelet would set these for the whole machine. Show it the values that it wants instead.
for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
  kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
  file=$(mktemp -p /run)
  echo "${setting#*=}" >"$file"
  mount --bind "$file" "/proc/sys/${setting%=*}"
done
mount --make-rshared /

touch "$folder/ready"
# A waiting shell reaps the orphans that it inherits.
sleep infinity &
wait
