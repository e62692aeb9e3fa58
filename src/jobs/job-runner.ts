import type { JobSpec } from '../protocol/manifest.js';

/** A running module, as the scheduler sees it. */
export interface JobRunner {
  jobs: JobSpec[];
  /** The accounts whose first login its jobs wait for. By default, or with `null`, all of them. */
  accounts?: readonly string[] | null;
  /**
   * Offers a run to the module's thread. It resolves when the run has ended or the thread has gone, and never rejects.
   *
   * @param claim Call this once the thread has shown that it is responsive, just before the job starts. It records
   * the run on disk, so that no crash can repeat it. If it gives `false`, the job must not start.
   * @returns `false` if the job certainly never started. The run is then due again.
   */
  run(job: string, data: string | undefined, claim: () => boolean): Promise<boolean>;
}
