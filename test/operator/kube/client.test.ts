import { afterEach, expect, test } from '@jest/globals';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { retryAfterMs } from '../../../src/operator/kube/client.js';
import { json, scriptedServer, silence } from './scripted-server.js';

let server: Awaited<ReturnType<typeof scriptedServer>>;
afterEach(() => server.stop());

test('requests share one connection', async () => {
  server = await scriptedServer([json({}), json({}, 404), json({})]);
  for (let i = 0; i < 3; i++) await server.client.find('/x');
  expect(server.requests).toHaveLength(3);
  expect(new Set(server.requests.map(({ socket }) => socket)).size).toBe(1);
});

test.each([
  ['before its headers', () => {}],
  ['after its headers', silence],
])('a server that falls silent %s is given up on', async (_, answer) => {
  server = await scriptedServer([answer]);
  await expect(server.client.send('/x', { silenceMs: 50 })).rejects.toThrow('silent for 50 ms');
});

test('a refusal that is not JSON still gives its status and Retry-After', async () => {
  server = await scriptedServer([(r) => r.writeHead(429, { 'retry-after': '3' }).end('slow down')]);
  const error = await server.client.send('/x').catch((thrown: unknown) => thrown);
  expect(error).toHaveProperty('message', 'the API server answered 429');
  expect(retryAfterMs(error)).toBe(3000);
});

test('a garbled answer is not quoted, since it may be a Secret', async () => {
  server = await scriptedServer([(response) => response.end('{"data": hunter2}')]);
  await expect(server.client.send('/x')).rejects.toThrow(/^the API server sent .* not JSON$/);
});

test('a stream is split into lines wherever its chunks end', async () => {
  const bytes = Buffer.from('"é"\n"b"\n');
  server = await scriptedServer([
    (response) => response.write(bytes.subarray(0, 2), () => response.end(bytes.subarray(2))),
  ]);
  const values: unknown[] = [];
  for await (const value of server.client.stream('/x', {})) values.push(value);
  expect(values).toEqual(['é', 'b']);
});

test('credentials are read again after a 401', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'exoplex-token-'));
  const tokenFile = join(folder, 'token');
  server = await scriptedServer([json({}, 401), json({})], { tokenFile });
  try {
    await writeFile(tokenFile, 'old');
    await expect(server.client.send('/x')).rejects.toThrow('401');
    await writeFile(tokenFile, 'new');
    await server.client.send('/x');
  } finally {
    await rm(folder, { recursive: true });
  }
  const sent = server.requests.map(({ headers }) => headers.authorization);
  expect(sent).toEqual(['Bearer old', 'Bearer new']);
});

test('reads and writes impersonate in UTF-8, with one header line for each value', async () => {
  const extra = { 'example.com/50%': ['a', 'b'] };
  const impersonation = { user: 'zoë 李', uid: '7', groups: ['cn=a,dc=b', 'c'], extra };
  server = await scriptedServer([json({}), json({})], { impersonation });
  await server.client.send('/x');
  await server.client.create('/x', { é: 1 });
  for (const index of [0, 1]) {
    expect(server.requests[index]!.headersDistinct).toMatchObject({
      'impersonate-user': [Buffer.from('zoë 李').toString('latin1')],
      'impersonate-uid': ['7'],
      'impersonate-group': ['cn=a,dc=b', 'c'],
      'impersonate-extra-example.com%2f50%25': ['a', 'b'],
    });
  }
});

test('a 429 holds back every request, not just the one that was refused', async () => {
  const times: number[] = [];
  const timed = (code: number) => (response: ServerResponse) => {
    times.push(performance.now());
    response.writeHead(code, { 'retry-after': '1' }).end('{}');
  };
  server = await scriptedServer([timed(429), timed(200)]);
  await expect(server.client.send('/x')).rejects.toThrow('429');
  await server.client.send('/y');
  expect(times[1]! - times[0]!).toBeGreaterThanOrEqual(1000);
});

test('a read on a connection that the server had dropped is sent again, but a write is not', async () => {
  const reset = (response: ServerResponse) => void response.destroy();
  server = await scriptedServer([json(1), reset, json(2), reset]);
  expect([await server.client.send('/x'), await server.client.send('/x')]).toEqual([1, 2]);
  await expect(server.client.create('/x', {})).rejects.toThrow('socket hang up');
});

test('one silent connection condemns the idle ones', async () => {
  server = await scriptedServer([json({}), json({}), silence, json({})]);
  await Promise.all([server.client.send('/x'), server.client.send('/x')]);
  await expect(server.client.send('/x', { silenceMs: 50 })).rejects.toThrow('silent');
  await server.client.send('/x');
  expect(new Set(server.requests.map(({ socket }) => socket)).size).toBe(3);
});

test('writes pass the gate, and reads do not', async () => {
  server = await scriptedServer([json({})]);
  server.client.beforeWrite = () => Promise.reject(new Error('not the leader'));
  await expect(server.client.create('/x', {})).rejects.toThrow('not the leader');
  await server.client.send('/x');
  expect(server.requests.map(({ method }) => method)).toEqual(['GET']);
});
