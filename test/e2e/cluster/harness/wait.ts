import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Calls `check` until it returns something other than `false` or `undefined` without throwing, so
 * it may hold `expect` calls followed by `return true`. A time-out reports the last error.
 */
export async function waitFor<T>(
  what: string,
  check: () => T | false | undefined | Promise<T | false | undefined>,
  timeoutMs = 120_000,
): Promise<T> {
  const began = Date.now();
  for (;;) {
    let why = '';
    try {
      const result = await check();
      if (result !== false && result !== undefined) return result;
    } catch (error) {
      why = `\n${(error as Error).message}`;
    }
    const waited = Date.now() - began;
    if (waited > timeoutMs) throw new Error(`Waited ${timeoutMs / 1000} s for ${what}.${why}`);
    // Most waits are short. In a long one, checks must not take the processor from what they await.
    await sleep(Math.min(50 + waited / 5, 500));
  }
}
