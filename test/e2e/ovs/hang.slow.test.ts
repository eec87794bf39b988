import { expect, test } from '@jest/globals';
import { Lab } from './lab/lab.js';

test('a switch whose ovs-vswitchd stays hung ends, says why, and then starts again', async () => {
  const lab = await Lab.create();
  try {
    const pod = await lab.startSwitch('s');
    await pod.signal('STOP', 'ovs-vswitchd');
    expect(await pod.exitStatus()).toBe(1);
    expect(pod.log).toContain('fatal: ovs-vswitchd has not answered for a minute');
    await pod.start();
    await lab.switchSession(pod).replaceFlows([]);
  } finally {
    await lab.close();
  }
});
