/** One end of a TCP connection. `host` is as in a URL, so an IPv6 address has its brackets. */
export interface Endpoint {
  host: string;
  port: number;
  /** The connection uses TLS. */
  secure: boolean;
}

export function endpointOf(url: URL): Endpoint {
  const secure = url.protocol === 'https:' || url.protocol === 'wss:';
  return { host: url.hostname, port: Number(url.port) || (secure ? 443 : 80), secure };
}

export function isLoopback(url: string): boolean {
  return URL.canParse(url) && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname);
}
