import { existsSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { CONCURRENT, schedule, SHARING } from '../e2e/schedule.js';

const SLOW = 'cluster/nodes.slow.test.ts';
const FILES = ['ovs/tls.test.ts', 'cluster/paper.test.ts', SLOW, 'cluster/chart.test.ts'];

const filesOf = (selected: string[], all: boolean): string[] =>
  schedule(selected, all).flatMap(({ files }) => files);

test('a file shares the machine or a cluster only if it is listed', () => {
  expect(schedule(FILES, false)).toEqual([
    { files: ['cluster/chart.test.ts'], workers: 3 },
    { files: ['cluster/paper.test.ts'], workers: 1, sharesCluster: true },
    { files: ['ovs/tls.test.ts'], workers: 1 },
  ]);
});

test('a slow file runs with --all, or when it is named', () => {
  expect(filesOf(FILES, true).sort()).toEqual(FILES.toSorted());
  expect(filesOf([SLOW], false)).toEqual([SLOW]);
});

test('every file that is listed exists', () => {
  expect([...CONCURRENT, ...SHARING].filter((file) => !existsSync(`test/e2e/${file}`))).toEqual([]);
});
