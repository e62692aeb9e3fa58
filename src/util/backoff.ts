const MAX_JITTER = 0.25;

/**
 * The wait after `failures` in a row: `firstMs`, then twice as long each time, up to `maxMs`.
 * `jitter`, from 0 to 1, adds up to a quarter. It never shortens the first wait, which may be a network's rule.
 */
export function backoffDelay(failures: number, firstMs: number, maxMs = Infinity, jitter?: number): number {
  const ceiling = Math.max(firstMs, maxMs);
  const doubled = firstMs * 2 ** Math.min(Math.max(failures - 1, 0), 40);
  if (jitter === undefined) return Math.min(doubled, ceiling);
  // At the ceiling there is no room above, so the jitter goes below it.
  const base = Math.max(firstMs, Math.min(doubled, ceiling / (1 + MAX_JITTER)));
  return Math.min(ceiling, base * (1 + MAX_JITTER * jitter));
}
