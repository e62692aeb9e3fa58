/** An error as plain data, so that it can cross between threads and processes. */
export interface Fault {
  message: string;
  stack?: string;
  /** The network's own number for a refusal. */
  status?: number;
}
