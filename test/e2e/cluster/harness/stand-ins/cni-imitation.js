// A chained CNI plugin. It runs the shell commands in its configuration in a new pod and on its node.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const { CNI_COMMAND, CNI_NETNS } = process.env;
if (CNI_COMMAND === 'VERSION') {
  console.log(JSON.stringify({ cniVersion: '1.0.0', supportedVersions: ['1.0.0'] }));
} else if (CNI_COMMAND === 'ADD') {
  const { inPod, onNode, prevResult } = JSON.parse(readFileSync(0, 'utf8'));
  const env = {
    ...process.env,
    ADDRESS: prevResult.ips[0].address.split('/')[0],
    VETH: prevResult.interfaces.findLast(({ sandbox }) => !sandbox).name,
  };
  execFileSync('nsenter', [`--net=${CNI_NETNS}`, 'sh', '-ec', inPod], { env });
  execFileSync('sh', ['-ec', onNode], { env });
  console.log(JSON.stringify(prevResult));
}
