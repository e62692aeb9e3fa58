import type { IdReader } from '../id-reader.js';

export const readUsername: IdReader = (entry) => {
  const id = entry.replace(/^@/, '');
  if (/^[^\s@/,;]+$/.test(id)) return { id };
  return {
    warning: 'is no username. Give the name that follows the @ in a mention, not a full name or an address',
  };
};
