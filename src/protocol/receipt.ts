import type { Json } from '../util/json.js';

/** What the network said on taking a part. */
export type Receipt = {
  id?: string;
  /** Whatever editing, deleting or the caller needs. */
  data?: Json;
};
