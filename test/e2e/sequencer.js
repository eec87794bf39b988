/** Has jest run just the files of a batch, in their order. Jest cannot load this as TypeScript. */
export default class Sequencer {
  sort(tests) {
    const paths = JSON.parse(process.env.EXOPLEX_E2E_FILES);
    return paths.flatMap((path) => tests.filter((test) => test.path === path));
  }

  cacheResults() {}
}
