/** An error as plain data, so that it can cross between threads and processes. */
export interface Fault {
  message: string;
  stack?: string;
  /** The network's own number for a refusal. */
  status?: number;
  /** Bulkhead's own word for a refusal that modules need to tell from others. */
  code?: string;
}

/** A mistake that does not stop a module from loading. */
export interface Warning extends Fault {
  /** A part of the module certainly cannot work, so `bulkhead check` counts it as a fault. */
  failsCheck?: boolean;
}
