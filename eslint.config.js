import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// Imports point down this list, never up. The four roles do not import one another either.
const roles = ['collector', 'consumer', 'scheduler', 'console'];
const layers = [
  ['cli'],
  roles,
  ['alerts', 'rpki', 'backup', 'enrich'],
  ['transport', 'database'],
  ['protocol'],
  ['common'],
];

const layering = layers.flatMap((layer, depth) =>
  layer.map((folder) => {
    const peers = layer === roles ? roles.filter((role) => role !== folder) : [];
    const forbidden = ['test', 'bench', ...layers.slice(0, depth).flat(), ...peers];
    const pattern = { regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'Imports point down the layers.' };
    return {
      files: [`${folder}/**/*.{ts,tsx}`],
      ignores: ['**/*.test.ts'],
      rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
    };
  }),
);

export default defineConfig(
  { ignores: ['dist', '.cache', 'ribtrail-data'] },
  js.configs.recommended,
  tseslint.configs.strictTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
    },
  },
  layering,
  {
    files: ['**/*.test.ts', 'test/**', '**/*.js'],
    extends: [tseslint.configs.disableTypeChecked],
    rules: {
      '@typescript-eslint/explicit-function-return-type': 'off',
      '@typescript-eslint/no-non-null-assertion': 'off',
    },
  },
);
