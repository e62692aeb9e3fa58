/**
 * Reads one entry of a list of ids in `credentials.json`, which people paste from wherever they saw it. It gives the
 * id where only one can be meant, and otherwise a warning, and the entry then stays as it is. The warning continues
 * the sentence that the key's name begins, gives the remedy and quotes no value.
 */
export type IdReader = (entry: string) => { id: string } | { warning: string };
