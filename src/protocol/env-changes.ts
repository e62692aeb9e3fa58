/** Variables with their new values. One without a value is removed. */
export type EnvChanges = [name: string, value: string | undefined][];

export function applyEnvChanges(changes: EnvChanges): void {
  for (const [name, value] of changes) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
}
