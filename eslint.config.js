import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';
import imports from './scripts/eslint-imports.js';

export default defineConfig(
  { ignores: ['dist/', 'data/', '**/node_modules/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**/*.ts'],
    plugins: { imports },
    rules: { 'imports/layers': 'error', 'imports/no-cycle': 'error' },
  },
  { files: ['src/api/**/*.ts', 'src/host/thread/**/*.ts'], rules: { 'imports/no-package': 'error' } },
  {
    // Tests need no annotations, and read frames of any shape.
    files: ['tests/**/*.ts', 'bench/**/*.ts'],
    rules: Object.fromEntries(
      [
        'explicit-module-boundary-types',
        'no-explicit-any',
        'no-unsafe-argument',
        'no-unsafe-assignment',
        'no-unsafe-call',
        'no-unsafe-member-access',
        'no-unsafe-return',
      ].map((rule) => [`@typescript-eslint/${rule}`, 'off']),
    ),
  },
);
