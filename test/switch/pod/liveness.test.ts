import { expect, test } from '@jest/globals';
import { Liveness } from '../../../src/switch/pod/liveness.js';

interface Weather {
  /** Whether probes get from a to b, and from b to a. */
  readonly ab?: boolean;
  readonly ba?: boolean;
  /** Whether a receives the link's own traffic. */
  readonly traffic?: boolean;
}

/** Returns a function that runs some ticks, and says for each whether a took the link as good. */
function link(answering = true): (ticks: number, weather?: Weather) => string {
  const [a, b] = [new Liveness(answering), new Liveness(answering)];
  let packets = 0;
  return (ticks, { ab = true, ba = true, traffic = false } = {}) =>
    Array.from({ length: ticks }, () => {
      if (traffic) packets++;
      a.tick(() => packets);
      b.tick(() => 0);
      if (ab) b.noteProbe(a.hears);
      if (ba) a.noteProbe(b.hears);
      return a.answering ? '+' : '-';
    }).join('');
}

test('a new link is silent until each end hears the other', () => {
  const run = link(false);
  expect(run(3, { ab: false })).toBe('---');
  expect(run(2)).toBe('++');
});

test.each([{ ab: false }, { ba: false }, { ab: false, traffic: true }])(
  'a cut in either direction is noticed at the sixth tick: %j',
  (weather) => {
    const run = link();
    run(1);
    expect(run(7, weather)).toBe('+++++--');
  },
);

test('four lost probes in a row are no failure, however often', () => {
  const run = link();
  for (let round = 0; round < 5; round++) {
    expect(run(1) + run(4, { ab: false, ba: false })).toBe('+++++');
  }
});

test('traffic keeps a link up while the far end does not probe, but does not revive it', () => {
  const run = link();
  run(1);
  expect(run(50, { ba: false, traffic: true })).not.toContain('-');
  expect(run(6, { ba: false })).toMatch(/-$/);
  expect(run(20, { ba: false, traffic: true })).not.toContain('+');
});

test('a link that failed must be good for a second, and a relapse starts that again', () => {
  const run = link();
  run(1);
  run(6, { ba: false });
  expect(run(3) + run(6, { ba: false })).not.toContain('+');
  expect(run(12)).toMatch(/^-{10}\++$/);
});

test('traffic is no sign of life from a far end that has said the link is bad', () => {
  const liveness = new Liveness(true);
  let packets = 0;
  liveness.noteProbe(false);
  for (let tick = 0; tick < 6; tick++) liveness.tick(() => ++packets);
  expect([liveness.answering, liveness.hears]).toEqual([false, false]);
});
