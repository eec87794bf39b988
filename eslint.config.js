import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Top to bottom. A layer imports only from the layers after it. */
const layers = [
  'cli',
  'doctor',
  'operator',
  'peering',
  'switch',
  'network',
  'dataplane',
  'routing',
  'trust',
  'logic',
  'api',
  'prefix',
  'incremental',
];
const pure = ['dataplane', 'routing', 'logic', 'prefix', 'incremental'];

function layering(layer, depth) {
  const patterns = layers.slice(0, depth).map((above) => ({
    regex: `^(\\.\\./)+${above}/`,
    message: `Dependencies point downward: ${layer} may not import ${above}.`,
  }));
  if (depth > layers.indexOf('operator')) {
    patterns.push({ regex: '^@kubernetes/', message: 'Only the operator knows Kubernetes.' });
  }
  if (pure.includes(layer)) {
    patterns.push({
      regex: '^node:(?!crypto$|util$)',
      message: `${layer} is pure: it does no I/O.`,
    });
  }
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default [
  { ignores: ['dist/', 'coverage/'] },
  js.configs.recommended,
  ...ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  ...ts.configs.recommendedTypeChecked.map((config) => ({ ...config, files: ['src/**/*.ts'] })),
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'max-depth': ['error', 4],
      'max-params': ['error', 5],
      'no-eval': 'error',
      'no-new-func': 'error',
      eqeqeq: 'error',
    },
  },
  ...layers.map(layering),
];
