// How each server describes itself.
import type { Software } from './fixtures.js';

export const INSTANCES: Record<Software, { version: string; source_url: string; maxCharacters: number }> = {
  mastodon: { version: '4.6.4', source_url: 'https://code.example/mastodon', maxCharacters: 500 },
  gotosocial: {
    version: '0.20.0+git-1a2b3c4',
    source_url: 'https://code.example/gotosocial',
    maxCharacters: 5000,
  },
  pleroma: {
    version: '2.7.2 (compatible; Pleroma 2.9.0)',
    source_url: 'https://code.example/p',
    maxCharacters: 5000,
  },
  snac: {
    version: '4.0.0 (not true; really snac/2.75)',
    source_url: 'https://code.example/s',
    maxCharacters: 100_000,
  },
};
