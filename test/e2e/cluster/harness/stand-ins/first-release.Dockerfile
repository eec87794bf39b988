# The first release, as on a node that has the openvswitch module for pods named stuck-*, and none
# for the others. It learns that from ovs-dpctl alone, and /usr/local/bin comes first on its PATH.
FROM exoplex:first-release
USER 0
RUN printf '#!/bin/sh\ngrep -q ^stuck- /proc/sys/kernel/hostname\n' > /usr/local/bin/ovs-dpctl \
 && chmod 755 /usr/local/bin/ovs-dpctl
USER 1000:1000
