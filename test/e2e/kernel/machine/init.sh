#!/busybox sh
# The first process of the emulated machine. It builds a root from the host's shared folders, and
# starts the tests there. It loads no network module: the pods must make the kernel do that.
set -e
/busybox mkdir -p /bin /root
/busybox --install -s /bin
export PATH=/bin
for module in /modules/*; do insmod "$module"; done

mount -t tmpfs -o mode=755 tmpfs /root
cd /root
mkdir -p proc sys dev tmp run var usr lib/modules exoplex node suite
mount -t proc proc proc
mount -t sysfs sysfs sys
mount -t devtmpfs devtmpfs dev
mkdir dev/net
share() { mount -t 9p -o ro,trans=virtio,cache=loose,msize=512000 "$1" "$2"; }
share usr usr
share modules lib/modules
share exoplex exoplex
share node node
share suite suite
for name in bin sbin lib64; do ln -s "usr/$name" "$name"; done
for path in usr/lib/*; do [ "$path" = usr/lib/modules ] || ln -s "/$path" lib/; done
ln -s /run var/run
cp -a suite/etc etc

export PATH=/usr/sbin:/usr/bin
exec /busybox switch_root /root /bin/sh -c '
  ip link set lo up
  stty -F /dev/ttyS1 raw -echo
  /node/node /suite/guest.mjs </dev/ttyS1'
