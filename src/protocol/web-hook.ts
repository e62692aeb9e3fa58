// An HTTP request to one of a module's `routes`, and its response, as plain data.

export interface HookRequest {
  /** The key in the module's `routes`. */
  route: string;
  method: string;
  url: string;
  headers: [string, string][];
  body?: Uint8Array;
}

export interface HookResponse {
  status: number;
  headers: [string, string][];
  body: Uint8Array;
}
