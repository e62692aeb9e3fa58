// Strips the types from tests and the source that they import. TypeScript's own compiler takes several times as long.
import { transformSync } from 'esbuild';
import { readFileSync } from 'node:fs';

const tsconfigRaw = readFileSync(new URL('../tsconfig.json', import.meta.url), 'utf8');

export default {
  process: (source, sourcefile) =>
    transformSync(source, { loader: 'ts', target: 'node20.19', sourcemap: 'both', sourcefile, tsconfigRaw }),
};
