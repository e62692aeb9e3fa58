import type { Json } from '../util/json.js';

/** What the network answered when it accepted one part of a message. */
export type Receipt = {
  id?: string;
  /** Whatever editing, deleting or the caller needs. */
  data?: Json;
};
